"""`python -m weibsim`."""

from weibsim.cli import main

if __name__ == "__main__":
    main()
