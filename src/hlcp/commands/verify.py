"""`hlcp verify FILE...`"""

from pathlib import Path

from hlcp.worstcase.proof.prove import require_the_extra


def main(files: list[Path]) -> int:
    """0 if every certificate proves its statement, and 1 if one does not. A file that is none is bad input."""
    require_the_extra(ValueError)
    return max(_check(file) for file in files)


def _check(file: Path) -> int:
    from hlcp.worstcase.proof import wording
    from hlcp.worstcase.proof.checker.reader import Malformed
    from hlcp.worstcase.proof.checker.signs import NotProved
    from hlcp.worstcase.proof.checker.theorem import verify

    try:
        certificate = verify(file.read_text("utf-8-sig"))
    except (Malformed, UnicodeDecodeError) as reason:
        raise ValueError(f"{file} is not a certificate: {reason}") from None
    except NotProved as reason:
        print(f"{file}: NOT PROVED: {reason}.")
        return 1
    print(f"{file}: proved.\n{wording.text(certificate.statement)}")
    return 0
