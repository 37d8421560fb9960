"""How large a state may grow."""

from dataclasses import dataclass

from bbqram.errors import TooLarge
from bbqram.system.limits import usable_memory

# An entry of the pool, and its copy while the pool grows.
_BYTES_PER_WORD = 24


@dataclass(frozen=True)
class Budget:
    max_branches: int | None = None
    max_bytes: int | None = None
    bytes_per_branch: int = 40
    """By default the amplitudes before and after a split, the pending angle and the move."""

    @property
    def allowed(self) -> int:
        return self.max_bytes or usable_memory() // 2

    def most_words(self, branches: int) -> int:
        return (self.allowed - self.bytes_per_branch * branches) // _BYTES_PER_WORD

    def check(self, branches: int, words: int = 0) -> None:
        if self.max_branches is not None and branches > self.max_branches:
            raise TooLarge("too_many_branches", f"The state has more than {self.max_branches:,} non-zero amplitudes.")
        if words > self.most_words(branches):
            needed = self.bytes_per_branch * branches + _BYTES_PER_WORD * words
            raise TooLarge(
                "state_too_large",
                f"The simulated state has grown to {branches:,} branches and needs {needed / 2**20:,.0f} MiB, but "
                f"the simulator may take {self.allowed / 2**20:,.0f} MiB. Run a smaller circuit or one with fewer "
                "faults, or use a machine with more memory.",
            )
