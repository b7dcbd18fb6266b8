import pytest
from oracle import agree

import symdyn
from symdyn.analyses.scaling.unscaling import unscaled


@pytest.mark.parametrize(
    "text",
    [
        "N' = P N(t - T) exp(-N(t - T)/K) - d N",  # its root is real in one alternative only
        "N' = r N (1 - N/K) - a N P/(h + N)\nP' = b N P/(h + N) - m P",
    ],
)
def test_conditions_that_are_put_back_agree_with_those_of_the_model_as_written(text):
    model = symdyn.parse(text)
    scaling = symdyn.nondimensionalize(model)
    for scaled, direct in zip(
        symdyn.stability(scaling.model), symdyn.stability(model), strict=True
    ):
        restored = unscaled(scaled, scaling)
        assert agree(restored.feasible_and_stable, direct.feasible_and_stable, model, count=60)
