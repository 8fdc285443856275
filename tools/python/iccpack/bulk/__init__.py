"""Optimizes a folder or an S3 prefix on Ray: `python -m iccpack.bulk --help`.

The command line and its report are the interface; the modules here are not.
"""
