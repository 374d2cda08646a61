"""Reading an SROS2 policy."""

from collections import defaultdict


def rights(policy, enclave, node=None):
    """Return the full names that an enclave, or one of its nodes, may use, by verb."""
    (element,) = policy.findall(f".//enclave[@path='{enclave}']")
    names = defaultdict(set)
    for profile in element.iter("profile"):
        namespace = profile.get("ns").rstrip("/")
        for group in profile if node in (None, profile.get("node")) else ():
            (verb,) = group.attrib
            for item in group:
                name = item.text.replace("~", profile.get("node"))
                names[verb].add(name if name.startswith("/") else f"{namespace}/{name}")
    return names
