import sys

from rapmoo.cli import main

sys.exit(main())
