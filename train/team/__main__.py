import sys

from train.team import main

if __name__ == "__main__":
    sys.exit(main())
