"""Finding a mix's flow model by its name."""

from mortarctl.errors import InputError
from mortarctl.model import DEFAULT_MIX, FlowModel
from mortarctl.profile import Profile


def flow_model(profile: Profile, mix: str | None) -> FlowModel:
    if mix not in (None, DEFAULT_MIX):
        raise InputError(f'There is no mix "{mix}". Leave out --mix to use the profile\'s own.')
    return FlowModel(profile)
