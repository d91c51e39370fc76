"""The screening service in a browser: a door to ``screening``, as ``cli`` is.

A request passes :mod:`.guard` and reaches :mod:`.pages`, :mod:`.cohort_pages` or
:mod:`.api`. They ask :mod:`.service` for a job, which ``work`` runs in another process.
Nothing here is public, and it uses the library by its public names.
"""
