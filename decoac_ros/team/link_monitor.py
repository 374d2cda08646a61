"""Telling a link that is down from one that is merely slow."""


class LinkMonitor:
    """Tracks how long the peer has not been heard, on the robot's own clock."""

    def __init__(self, timeout: float) -> None:
        self.lost = False
        self.outages = 0
        """Silences longer than the timeout. Waiting for a teammate to start is not one."""
        self.seconds = 0.0
        """Their total length, each counted from the last message before it."""
        self._timeout = timeout
        self._counted_to = 0.0
        self._ever_heard = False

    def begin(self, now: float) -> None:
        """Start listening."""
        self._counted_to = now

    def heard(self, now: float) -> None:
        """Note a good message from the peer."""
        self.lost, self._ever_heard, self._counted_to = False, True, now

    def update(self, now: float) -> None:
        """Note that time has passed."""
        if self.lost or now - self._counted_to >= self._timeout:
            if self._ever_heard:
                self.outages += not self.lost
                self.seconds += now - self._counted_to
            self.lost, self._counted_to = True, now
