"""Run the command line as `python -m rainqr`."""

from rainqr.cli import main

if __name__ == "__main__":
    main(prog_name="rainqr")
