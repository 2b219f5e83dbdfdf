"""What a model must not keep of its training text: e-mail addresses, URLs and telephone numbers."""

import re

_ADDRESS = re.compile(
    r"""
    \w\W*@ | @\w         # An e-mail address or a user name, whole or in part.
    | :// | mailto:
    | \w\.[^\W\d_]{2}    # A host's name.
    """,
    re.VERBOSE | re.IGNORECASE,
)
# Seven digits in any grouping, or an extension such as 3-1234.
_TELEPHONE = re.compile(r"\d(?:[\W_]{0,3}\d){6}|\d-\d{4}")


def is_address(text: str) -> bool:
    """Whether it holds an e-mail address or a URL. A file's name looks the same, and so counts."""
    return bool(_ADDRESS.search(text))


def is_personal(*texts: str) -> bool:
    """Whether any of them may hold an address or a telephone number. It errs towards yes."""
    return any(is_address(text) or _TELEPHONE.search(text) for text in texts)
