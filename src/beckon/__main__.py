import sys

from beckon.cli import main

sys.exit(main())
