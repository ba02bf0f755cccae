from rankwave_backend.cli import main

main()
