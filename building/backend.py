"""setuptools' PEP 517 backend, which also asks for a C compiler if the machine has none."""

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

from .requirements import for_compiler


def get_requires_for_build_wheel(config_settings=None):
    return build_meta.get_requires_for_build_wheel(config_settings) + for_compiler()


def get_requires_for_build_editable(config_settings=None):
    return build_meta.get_requires_for_build_editable(config_settings) + for_compiler()
