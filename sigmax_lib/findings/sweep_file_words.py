"""What had to be decided in reading a sweep's file or a capacitor's, in words."""

from sigmax_lib.findings.finding import Finding, finding


def in_file(name: str, remark: str) -> Finding:
    """The same finding, led by its file's name."""
    named = Finding(f"{name}: {remark}")
    named.kind, named.numbers = getattr(remark, "kind", "remark"), getattr(remark, "numbers", {})
    return named


@finding
def port_one_read(ports: int) -> str:
    """A fit that uses S21 as well leaves this one out."""
    return f"The file has {ports} ports. Only port 1 is read, as S11."
