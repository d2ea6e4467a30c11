import sys

from train.ppo import main

if __name__ == "__main__":
    sys.exit(main())
