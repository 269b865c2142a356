"""How fast a type's units fail while they wait."""

from rapmoo.errors import InputError, located
from rapmoo.reliability.units.lives import Erlang, is_exponential
from rapmoo.system.fields import DORMANT_RATE
from rapmoo.system.parts import Component
from rapmoo.system.settings import Settings
from rapmoo.system.terms import TOLERANCE


def dormant_factor(component: Component, settings: Settings) -> float:
    """Its own dormant rate as a share of its rate at work, or else its subsystem's setting."""
    if DORMANT_RATE.name not in (component.parameters or {}):
        return settings.dormant_factor
    life = component.life
    with located(f'type "{component.type}"'):
        dormant: float = component.value(DORMANT_RATE)
        rate = life.rate if isinstance(life, Erlang) and is_exponential(life) else 0.0
        if 0 < dormant <= rate * (1 + TOLERANCE):
            return min(dormant / rate, 1.0)
        if dormant and settings.has_spares:
            raise InputError(
                "spares with a dormant rate have a model only if the rate at work is constant, and "
                'no lower. Leave out the dormant rate, or set strategies = ["active"].'
            )
    return 0.0
