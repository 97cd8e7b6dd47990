"""Watches the calls that train and test models, library by library.

A hook wraps a library's function once the script has imported that library. It passes the call on,
and tells the watcher which rows were split, trained on or scored. `installing` puts the hooks in
place, and takes them away again.
"""
