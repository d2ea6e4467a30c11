import sys

from train.gnn import main

if __name__ == "__main__":
    sys.exit(main())
