"""The fixtures are those of tests/interop."""

from fixtures import *  # noqa: F403
