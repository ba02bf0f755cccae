FROM python:3.11-slim

COPY pyproject.toml constraints.txt README.md /src/
COPY core /src/core
COPY backend /src/backend
COPY worker /src/worker
COPY frontend /src/frontend
COPY examples /src/examples
RUN pip install --no-cache-dir -c /src/constraints.txt "/src[postgres]"

# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --create-home rankwave \
    && install -d -o rankwave -g rankwave /data /results
USER rankwave
WORKDIR /home/rankwave
ENV RANKWAVE_DATA_DIR=/data RANKWAVE_HOST=0.0.0.0

EXPOSE 8050
CMD ["rankwave", "serve"]
