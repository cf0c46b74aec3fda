"""The method lanczos, against the full model's own response, residual and modes."""

import os
from pathlib import Path

import builders
import lrme
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from test_beams import steel_strip

FREQUENCIES = np.geomspace(30, 3e6, 25)


def strip(kind="clamped"):
    """With two forces, and sensors at other places."""
    model, root = steel_strip(64, 3)
    n = model["M"].shape[0]
    if kind == "massless":
        model["M"] = scipy.sparse.diags(np.ravel(model["M"].sum(axis=1)) * 2 * (np.arange(n) % 2)).tocsr()
    model["D"] = 6 * model["M"] + 8e-6 * model["K"]
    if kind == "dampers":
        ends = builders.unit(n, n - 41, n - 101) - builders.unit(n, n - 81, 20)
        model["D"] = model["D"] + scipy.sparse.csr_matrix(ends * [900, 4000] @ ends.T)
    model |= {"B": builders.unit(n, -1, n - 121), "C": builders.unit(n, -3, n - 161).T}
    if kind == "free":
        ports = builders.unit(n, -1, n // 2 + 3, n // 2 - 1)
        return model | {"B": ports, "C": ports.T}
    model = builders.eliminated(model, root)
    if kind == "units":
        units = scipy.sparse.diags(10 ** np.random.default_rng(0).uniform(-4, 4, len(model["B"])))
        model = {name: units @ model[name] @ units for name in "MDK"} | {
            "B": units @ model["B"],
            "C": model["C"] @ units,
        }
    return model


def short_chain(n=40):
    K = scipy.sparse.diags([-1.0, 2, -1], [-1, 0, 1], shape=(n, n), format="csr")
    M = scipy.sparse.diags(1 + 0.3 * np.sin(np.arange(n)), format="csr")
    ports = builders.unit(n, -1, n - 4, n - 7)
    return {"M": M, "D": 0.002 * M + 0.02 * K, "K": K, "B": ports, "C": ports.T}


KINDS = ["clamped", "dampers", "massless", "units", "free"]


def motion(model, s, forces):
    """In units in which the pivoting of splu is sound."""
    units = scipy.sparse.diags(model["K"].diagonal() ** -0.5)
    stiffness = units @ (model["K"] + s * model["D"] + s**2 * model["M"]) @ units
    return units @ scipy.sparse.linalg.splu(stiffness.tocsc()).solve(units @ forces + 0j)


def modes(model):
    """The elastic frequencies, and the shapes with unit mass."""
    shift = 1e5
    masses, shapes = scipy.linalg.eigh(model["M"].toarray(), (model["K"] + shift * model["M"]).toarray())
    kept = np.flatnonzero((masses > 1e-13 * masses[-1]) & (masses < 0.999 / shift))[::-1]
    return np.sqrt(1 / masses[kept] - shift), shapes[:, kept] / np.sqrt(masses[kept])


def errors(model, small, frequencies):
    """The largest error and the largest gain."""
    full = np.array([model["C"] @ motion(model, 1j * w, model["B"]) for w in frequencies])
    difference = full - lrme.response(small, frequencies=frequencies)
    return (np.linalg.norm(H, 2, axis=(1, 2)).max() for H in (difference, full))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{}, {"variant": "first-order"}, {"technique": "modal"}])
def test_a_reduced_structure_keeps_its_bound(kind, options):
    model = strip(kind)
    small = lrme.reduce(**model, order=30, **options)
    error, peak = errors(model, small, np.r_[modes(model)[0][:30], FREQUENCIES[3:]])
    assert (small.method, small.status) == ("lanczos", "converged")
    assert error < 1e-3 * peak
    if options:
        assert error <= small.error_bound < 1e-2 * peak


def test_the_bound_covers_what_a_rough_projection_leaves_out():
    model = strip()
    small = lrme.reduce(**model, error=2e-10, tol=1e-4)
    error, _ = errors(model, small, np.r_[modes(model)[0][:60], FREQUENCIES])
    assert small.method == "lanczos"
    assert 0 < small.projection_error < small.error_bound <= 2e-10
    assert error <= small.error_bound


def test_modal_truncation_keeps_the_modes_and_the_steady_state():
    model = strip()
    small = lrme.reduce(**model, order=8, technique="modal")
    frequencies = modes(model)[0]
    misses = [abs(frequencies / w - 1).min() for w in np.sqrt(np.diag(small.K))]
    assert max(misses[:6]) < 1e-8
    error, steady = errors(model, small, [0])
    assert error < 1e-8 * steady


@pytest.mark.parametrize("options", [{"variant": "pv"}, {"variant": "first-order"}, {"technique": "modal"}])
def test_the_bases_give_the_reduced_model(options):
    model = strip("units")
    small = lrme.reduce(**model, order=6, bases=True, **options)
    full = builders.first_order(model) if options.get("variant") == "first-order" else model
    for name in builders.squares(full):
        reduced = getattr(small, name)
        np.testing.assert_allclose(
            small.TL.T @ full[name] @ small.TR, reduced, atol=1e-6 * abs(reduced).max()
        )
    np.testing.assert_allclose(full["C"] @ small.TR, small.C, atol=1e-9 * abs(small.C).max())
    assert small.method == "lanczos"


@pytest.mark.parametrize("kind", ["clamped", "free"])
def test_a_structure_is_reduced_on_a_band(kind):
    model, band = strip(kind), [1000, 2e4]
    small = lrme.reduce(**model, order=24, band=band)
    error, peak = errors(model, small, [w for w in modes(model)[0] if band[0] < w < band[1]])
    assert small.method == "lanczos"
    assert error < 1e-3 * peak


@pytest.mark.parametrize("output", ["Cp", "Cv"])
def test_the_h2_norm_is_that_of_the_modal_series(output):
    model = strip()
    w, shapes = modes(model)
    C = model.pop("C")
    b, c, d, k = shapes.T @ model["B"], C @ shapes, 6 + 8e-6 * w**2, w**2
    sums, crossed = d[:, None] + d, np.outer(d, k) + np.outer(k, d)
    products = (sums if output == "Cp" else crossed) / ((k[:, None] - k) ** 2 + sums * crossed)
    result = lrme.Equation("h2", **model, **{output: C}).solve()
    assert (result.method, result.status) == ("lanczos", "converged")
    assert result.norm == pytest.approx(np.sqrt(np.sum(b @ b.T * (c.T @ c) * products)), rel=2e-7)


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("kind", ["clamped", "dampers"])
def test_a_gramian_has_the_residual_that_is_reported(kind, transpose):
    model = strip(kind)
    solution = lrme.lyap(**model, transpose=transpose, tol=1e-8, method="lanczos")
    plant = builders.first_order(model)
    A, E, B = ((builders.dual(plant) if transpose else plant)[name] for name in "AEB")
    half = A @ solution.Z @ solution.D @ (E @ solution.Z).T
    residual = (
        scipy.sparse.linalg.svds(half + half.T + B @ B.T, 1, tol=0.01)[1][0] / np.linalg.norm(B, 2) ** 2
    )
    assert solution.status == "converged"
    assert residual < 1e-8


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(("kind", "ports"), [*((kind, None) for kind in KINDS), ("dampers", 1)])
def test_a_gain_meets_kalmans_identity(kind, ports, transpose):
    """(I + L)* R (I + L) = R + H* H, with control so cheap that the feedback reshapes the low modes."""
    model = strip(kind)
    model |= {"B": model["B"][:, :ports], "C": model["C"][:ports]}
    m = len(model["C"])
    R = np.diag(1e-14 * np.arange(1, m + 1))
    solution = lrme.care(**model, R=R, transpose=transpose, method="lanczos", tol=1e-8)
    assert solution.closed_loop == "verified"
    for s in 1j * np.r_[modes(model)[0][:3], FREQUENCIES[::4]]:
        q = motion(model, s, model["C"].T if transpose else model["B"])
        H = model["B"].T @ q if transpose else model["C"] @ q
        state = np.r_[(s * model["M"] + model["D"]) @ q, q] if transpose else np.r_[q, s * q]
        loop = np.eye(m) + solution.K @ state
        expected = R + H.conj().T @ H
        assert np.linalg.norm(loop.conj().T @ R @ loop - expected) < 1e-5 * np.linalg.norm(expected)


def test_auto_takes_it_for_a_regulator():
    """Kalman's identity at rest, where R makes the two terms of the cost equal."""
    model = strip()
    model |= {"B": model["B"][:, :1]}
    q = motion(model, 0j, model["B"]).real
    solution = lrme.care(**model, R=np.sum((model["C"] @ q) ** 2), feedback_only=True)
    assert solution.method == "lanczos"
    assert (solution.K[:, : len(q)] @ q).item() == pytest.approx(2**0.5 - 1, rel=1e-6)


def test_another_order_takes_no_factorisation():
    equation = lrme.Equation("reduce", **strip(), order=12)
    equation.solve()
    again = equation.set(order=8).solve()
    assert (again.method, again.order, again.factorizations, again.steps) == ("lanczos", 8, 0, 0)


def test_a_modal_truncation_does_not_depend_on_earlier_solves():
    equation = lrme.Equation("reduce", **short_chain(), order=8)
    assert equation.solve().method == "dense"
    assert equation.set(technique="modal").solve().K.shape == (8, 8)


def test_another_order_of_nonsymmetric_modes_starts_no_new_trial():
    model = short_chain(210)
    model |= {"K": model["K"] + 1e-4 * scipy.sparse.triu(model["K"]), "D": 2 * model["M"] + model["K"]}
    equation = lrme.Equation("reduce", **model, order=4, technique="modal")
    assert equation.solve().steps > 0
    assert equation.set(order=3).solve().steps == 0


@pytest.mark.parametrize("order", [2, 5])
def test_match_dc_holds_where_static_deflections_take_most_of_the_order(order):
    model = short_chain()
    small = lrme.reduce(**model, order=order, technique="modal", match_dc=True)
    error, steady = errors(model, small, [0])
    assert error < 1e-10 * steady


@pytest.mark.parametrize("options", [{"technique": "irka"}, {"match_dc": True}])
def test_the_order_of_a_first_order_result_may_exceed_the_number_of_modes(options):
    assert lrme.reduce(**short_chain(10), order=14, method="lanczos", **options).order == 14


def test_the_weights_of_lqg_scale_the_error_of_the_projection():
    model, options = short_chain(100), {"order": 4, "lqg": True, "method": "lanczos", "tol": 1e-4}
    model["D"] = model["M"] + model["K"]
    plain = lrme.reduce(**model, **options)
    scaled = model | {"B": model["B"] / 2**8, "C": model["C"] / 2**12}
    weighted = lrme.reduce(**scaled, Q=2.0**24 * np.eye(3), R=np.eye(3) / 2**16, **options)
    assert weighted.projection_error == pytest.approx(plain.projection_error, rel=0.1, abs=0)


def test_a_heavily_damped_chain_is_handed_over():
    model = lrme.example("chain", 400)
    solution = lrme.lyap(model)
    assert (solution.method, solution.status) == ("adi", "converged")
    assert solution.factorizations <= lrme.lyap(model, method="adi").factorizations + 5


def test_rigid_body_modes_that_nothing_holds_are_refused():
    model = strip("free")
    with pytest.raises(lrme.Error, match="inputs do not reach its eigenvalue 0"):
        lrme.care(**model | {"B": model["B"][:, :2]}, method="lanczos")
    with pytest.raises(lrme.Error, match="closed loop keeps the eigenvalue 0"):
        lrme.care(**model | {"C": model["C"][:2]}, method="lanczos")
    with pytest.raises(lrme.Error, match="not stable: it has the eigenvalue 0"):
        lrme.lyap(**model, method="lanczos")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: {"K": m["K"] + 1e-3 * scipy.sparse.triu(m["K"])}, "symmetric M, D and K"),
        (lambda m: {"D": m["D"] + 1e-6 * scipy.sparse.diags(m["K"].diagonal())}, "alpha M \\+ beta K"),
        (lambda m: {"K": m["K"] - 1e6 * m["M"]}, "positive definite|alpha M"),
        (lambda m: {"D": m["D"] - scipy.sparse.csr_matrix(1e5 * m["B"] @ m["B"].T)}, "but D is not"),
        (lambda m: {"B": np.r_[m["B"], m["B"]]}, "inputs that are forces"),
    ],
)
def test_a_model_that_does_not_suit_it_is_refused(change, message):
    model = strip()
    with pytest.raises(lrme.Error, match=message) as refusal:
        lrme.reduce(**model | change(model), order=6, method="lanczos")
    assert refusal.value.status == "unsupported"


@pytest.mark.parametrize(("name", "size"), [("plate", 8), ("solid", 2)])
def test_the_examples_are_the_structures_that_they_claim_to_be(name, size):
    """The plate's first frequency lies between those of a beam and of a strip that cannot curve sideways.
    The bar has the mass and the axial stiffness of its steel, less what the clamped end holds."""
    model = lrme.example(name, size)
    M, K = model["M"], model["K"]
    if name == "plate":
        beam = 3.516 * np.sqrt(210e9 * 0.005**2 / 12 / 7850)
        assert beam < modes({"M": M, "K": K})[0][0] < beam / np.sqrt(1 - 0.3**2)
    else:
        along = np.tile([1.0, 0, 0], M.shape[0] // 3)
        assert along @ M @ along == pytest.approx(7850 * 0.05 * 0.03 * (1 - 2 / 3 / 40))
        stretch = along @ M @ scipy.sparse.linalg.spsolve(K.tocsc(), M @ along)
        assert stretch == pytest.approx(7850**2 * 0.05 * 0.03 / 210e9 / 3, rel=0.03)


def exported(name):
    path = Path(os.environ.get("LRME_DATA", "")) / f"{name}.mat"
    if not path.is_file():
        pytest.skip("LRME_DATA does not name a folder of benchmark models")
    stored = scipy.io.loadmat(path)
    return {key: stored[key] for key in "MDKBC"}


@pytest.mark.parametrize("name", ["solid_reduced_integration", "strip_free"])
def test_an_exported_structure_is_reduced(name):
    model = exported(name)
    small = lrme.reduce(**model, order=30)
    error, peak = errors(model, small, [170, 1000, 2e4])
    assert small.method == "lanczos"
    assert error < 1e-3 * peak


def test_the_poles_of_a_solid_need_no_rank_of_its_singular_mass():
    model = exported("solid_reduced_integration")
    squares, shapes = scipy.sparse.linalg.eigsh(model["K"], 2, model["M"], sigma=0)
    damping = np.diag(shapes.T @ model["D"] @ shapes) / np.diag(shapes.T @ model["M"] @ shapes)
    expected = np.concatenate([np.roots([1, d, k]) for d, k in zip(damping, squares, strict=True)])
    found = lrme.poles(**{name: model[name] for name in "MDK"}, count=4).poles @ [1, 1j]
    np.testing.assert_allclose(np.sort_complex(1j * found), np.sort_complex(1j * expected), rtol=1e-6)
