"""``python -m pylops_radon`` is the ``pylops-radon`` command."""

from .cli import main

if __name__ == "__main__":
    main()
