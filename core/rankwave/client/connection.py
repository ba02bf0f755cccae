"""HTTP for the client: encoding, retries, and the server's problems as exceptions."""

import json
import logging
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from rankwave.api import LIMIT_PROBLEM, SPEC_PROBLEM, Problem
from rankwave.errors import LimitError, RankwaveError, SpecError

if TYPE_CHECKING:
    from rankwave.spec import Spec
    from rankwave.spec.loading import Source

Document: TypeAlias = "Source | Spec"
Body = TypeVar("Body", bound=BaseModel)

_RETRIED_STATUSES = (502, 503, 504)
_FIRST_PAUSE_SECONDS = 0.25
_ANSWER_SECONDS = 60
_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
_PROXIES = "ALL_PROXY, HTTPS_PROXY and HTTP_PROXY"


class ServerError(RankwaveError):
    """A request that the server refused. `status` is the HTTP status."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(status, detail)
        self.status = status
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


class UnreachableError(RankwaveError, ConnectionError):
    """No Rankwave server answered."""


def segment(text: str) -> str:
    """An id or a name from a user, which then cannot reach another route."""
    return re.sub(r"\W", "-", text.strip()) or "-"


def route(collection: str, id: str, *rest: str) -> str:
    """The path of one run or study."""
    return "/".join(["", collection, segment(id), *rest])


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def tell(notice: str | None) -> None:
    if notice:
        logging.getLogger("rankwave").warning(notice)


class Connection:
    def __init__(
        self,
        url: str,
        token: str | None,
        retries: int,
        transport: httpx.BaseTransport | None,
        read_files: bool = False,
    ) -> None:
        self._read_files = read_files
        url = url.strip().rstrip("/").removesuffix("/api/v1")
        self._url = url if "://" in url else f"http://{url}"
        self._retries = retries
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise RankwaveError("The token has characters that no token has. Copy it again.")
        try:
            base = httpx.URL(f"{self._url}/api/v1")
        except httpx.InvalidURL as error:
            raise RankwaveError(f"{url!r} is not a server's address: {error}.") from None
        try:
            self._http = httpx.Client(
                base_url=base,
                headers={"Authorization": f"Bearer {token}"} if token else None,
                transport=transport,
                # A proxy from the environment cannot reach this machine's loopback.
                trust_env=transport is None and base.host not in _LOOPBACK_NAMES,
            )
        except ImportError:
            raise UnreachableError(
                f"A SOCKS proxy is set in one of {_PROXIES}. "
                'Unset it, or `pip install "httpx[socks]"` to use it.'
            ) from None
        except (ValueError, httpx.InvalidURL):
            # The error would show the proxy's password.
            raise UnreachableError(
                f"One of {_PROXIES} is not a proxy's address, such as http://HOST:PORT, or "
                "NO_PROXY is not a list of hosts. Correct or unset it."
            ) from None
        except OSError as error:
            raise UnreachableError(
                f"The certificates cannot be read ({error}). Correct or unset SSL_CERT_FILE."
            ) from None

    def as_sent(self, document: Document) -> Any:
        """With its files read in. A Spec goes without a method that it did not name."""
        from rankwave.spec import Spec
        from rankwave.spec.loading import load_document

        if not isinstance(document, Spec):
            return load_document(document) if self._read_files else document
        unnamed = "method" if document.notice else None
        return {key: value for key, value in document.to_dict().items() if key != unnamed}

    def fetch(self, model: type[Body], method: str, path: str, /, **arguments: Any) -> Body:
        response = self.send(method, path, **arguments)
        try:
            return model.model_validate_json(response.content)
        except ValidationError:
            raise UnreachableError(
                f"{self._url} answered, but not as a Rankwave server does. Check the address."
            ) from None

    def send(self, method: str, path: str, /, body: Any = None, **query: Any) -> httpx.Response:
        request = self._http.build_request(
            method,
            path,
            params=given(**query),
            content=None if body is None else json.dumps(body, default=_plain),
            headers=None if body is None else {"Content-Type": "application/json"},
            timeout=httpx.Timeout(_ANSWER_SECONDS + (query.get("wait") or 0), connect=5),
        )
        for attempt in range(self._retries):
            with suppress(httpx.NetworkError, httpx.TimeoutException, httpx.RemoteProtocolError):
                response = self._attempt(request)
                if attempt and method == "DELETE" and response.status_code == 404:
                    return response  # The attempt whose answer was lost did the work.
                if response.status_code not in _RETRIED_STATUSES:
                    return _checked(response)
            time.sleep(min(_FIRST_PAUSE_SECONDS * 2**attempt, 5))
        try:
            return _checked(self._attempt(request))
        except httpx.TransportError as error:
            raise UnreachableError(
                f"No answer from {self._url} ({error or 'timed out'}). "
                "Check the address, and that `rankwave serve` is running there."
            ) from None

    def _attempt(self, request: httpx.Request) -> httpx.Response:
        try:
            return self._http.send(request)
        except httpx.UnsupportedProtocol:
            raise RankwaveError(f"{self._url} must start with http:// or https://.") from None
        except httpx.ProxyError as error:
            raise UnreachableError(
                f"The proxy did not connect to {self._url} ({error}). Check {_PROXIES}, or add "
                "the server's host to NO_PROXY."
            ) from None
        except httpx.DecodingError as error:
            raise UnreachableError(f"The answer of {self._url} was garbled ({error}).") from None

    def close(self) -> None:
        self._http.close()


def _plain(value: Any) -> Any:
    """The JSON form of what scripts put in specs: Specs, NumPy values, ranges, mappings."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    raise SpecError("", f"A spec holds numbers, text, lists and dicts, not {type(value).__name__}.")


def _checked(response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    try:
        problem = Problem.model_validate_json(response.content)
    except ValidationError:
        raise ServerError(
            response.status_code,
            f"{response.url} answered {response.status_code} {response.reason_phrase}.",
        ) from None
    kind = {SPEC_PROBLEM: SpecError, LIMIT_PROBLEM: LimitError}.get(problem.type)
    if kind is None:
        raise ServerError(problem.status, problem.detail)
    field = problem.field or ""
    raise kind(field, problem.detail.removeprefix(f"{field}: "))
