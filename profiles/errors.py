"""What this package refuses. Each message names the cause and the mend."""


class ProfileError(ValueError):
    """The request cannot be met as it stands."""


class CatalogError(ProfileError):
    """No such part, or the catalog lacks a figure that is needed."""


class PlanError(ProfileError):
    """No move within the limits does what was asked."""
