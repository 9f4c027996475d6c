import numpy as np
import pytest
from scipy import stats

from sim.gaussian import gaussian
from sim.signals import tone
from tests.sim.bench import front_end


def test_values_are_gaussian_out_into_the_tails():
    values = gaussian(np.random.default_rng(0), (2**22 + 1,), 3.0) / 3
    edges = np.array([-np.inf, *np.linspace(-4.25, 4.25, 69), np.inf])
    expected = values.size * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(values, edges)[0], expected).pvalue > 1e-3


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
def test_a_few_values_are_independent_too(count):
    rng = np.random.default_rng(count)
    values = np.array([gaussian(rng, (count,)) for _ in range(2000)])
    moments = np.hstack([values, (values**2 - 1) / np.sqrt(2)])
    np.testing.assert_allclose(moments.T @ moments / len(values), np.eye(2 * count), atol=0.25)


def likeness(streams):
    """The largest correlation of two streams at any lag, apart from one with itself nearby."""
    spectra = np.fft.fft(streams - streams.mean(1, keepdims=True))
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True)
    sizes = np.abs(np.fft.fft(spectra[:, None] * spectra.conj()))
    own = np.arange(len(streams))
    sizes[own, own, :40] = sizes[own, own, -40:] = 0
    return sizes.max()


@pytest.mark.parametrize("correlation", [0.0, 0.3])
def test_noise_repeats_in_no_receiver_capture_or_piece(correlation):
    front = front_end(noise_power=1.0, noise_correlation=correlation)
    streams = np.vstack([front.capture(2**17), front.capture(2**17)]).astype(complex)
    assert likeness(streams) < 6 / 2**8.5
    assert likeness(np.abs(streams) ** 2) < 6.5 / 2**8.5


def test_correlated_noise_has_no_seams():
    front = front_end(rx=32, noise_power=1.0, noise_correlation=0.999)
    samples = front.capture(10_000) / front.truth.adc_scale
    fresh = np.mean(np.abs(samples[:, 4:] - 0.999 * samples[:, :-4]) ** 2, axis=0)
    assert fresh.max() < 2.2 * 4 * (1 - 0.999**2)


@pytest.mark.parametrize("count", [1, 2, 99, 100, 5000])
def test_a_tone_is_exact_late_on_the_clock(count):
    expected = np.exp(2j * np.pi * (0.3 + 0.1234 * (10**9 + np.arange(count))))
    np.testing.assert_allclose(tone(0.3, 0.1234, 10**9, count), expected, atol=2e-6)
