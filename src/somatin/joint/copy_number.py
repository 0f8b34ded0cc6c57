"""How well each copy-number state explains a region's depth ratios and allelic imbalance."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from somatin.genome import Bools, Floats, Rows
from somatin.joint.regions import RegionDepth
from somatin.joint.states import States
from somatin.model.alleles.imbalance import Imbalance
from somatin.model.counts import total

TAIL = 5  # degrees of freedom of the Student distribution of a region's misfit
SHIFT_FLOOR = 0.003  # systematic error of a region's allele fraction
_STRAY_COPIES = 0.02  # reads that a deleted region still gets
_NEAR_BALANCE_VARIANCE = 0.1  # systematic error of a squared shift, as a share of one het's variance
_INHERITED_HOMOZYGOSITY = 0.03  # likelihood of a run of homozygosity, which any state may show
_OFF_MODEL, _OFF_MODEL_SPREAD = 0.01, 2.5  # prior of a region in no state, and its cost for each thing measured
_NONLINEARITY = 0.03  # depth is not quite linear in copies
_DELETED_SHARE = 0.002  # of the genome, for each factor of e against a region with no copies


def _whitener(covariance: Floats) -> Floats:
    """Multiplied onto row vectors, gives them unit covariance."""
    return np.swapaxes(np.linalg.inv(np.linalg.cholesky(covariance)), -1, -2)


def student(squares: Floats, n_dimensions: int) -> Floats:
    return -(TAIL + n_dimensions) / 2 * np.log1p(squares / TAIL)


def student_weight(squares: Floats, n_dimensions: int) -> Floats:
    return (TAIL + n_dimensions) / (TAIL + squares)


def log_copies(dosage: Floats) -> Floats:
    """[..., samples], from dosages [..., 2, samples]."""
    return np.log((dosage[..., 0, :] + dosage[..., 1, :] + _STRAY_COPIES) / (2 + _STRAY_COPIES))


def major_shift(dosage: Floats) -> Floats:
    major, minor = dosage[..., 0, :], dosage[..., 1, :]
    return (major - minor) / (2 * (major + minor) + 1e-9)


@dataclass(frozen=True)
class DepthTerm(Rows):
    log_ratio: Floats
    whitener: Floats  # zero for a region with no targets
    log_scale: Floats  # [regions]: the density's height at no misfit
    measured: Bools

    @classmethod
    def of(cls, depth: RegionDepth, drift: Floats) -> Self:
        """`drift` is the covariance of a whole region's error, which no number of targets averages away."""
        measured = (depth.n_targets > 0) & (len(drift) > 0)
        stretch = (_NONLINEARITY * depth.log_ratio[:, :, None]) ** 2 * np.eye(len(drift))
        whitener = _whitener(depth.covariance + drift + stretch)
        log_scale = np.log(np.diagonal(whitener, axis1=1, axis2=2)).sum(axis=1)
        return cls(depth.log_ratio, whitener * measured[:, None, None], log_scale * measured, measured)

    def residuals(self, predicted: Floats) -> Floats:
        """[regions, candidates, tracks], from predictions that may be the same for every region."""
        return (predicted - self.log_ratio[:, None]) @ self.whitener


@dataclass(frozen=True)
class HetTerm(Rows):
    """Unphased hets measure a shift well when it is large, but near balance they measure only its square."""

    whitener: Floats
    shift: Floats  # whitened
    length: Floats  # [regions, 1], of that
    n_hets: Floats  # [regions, 1]: as many ideal hets as the region's are worth
    homozygous: Bools
    measured: Bools

    @classmethod
    def of(cls, imbalance: Imbalance, floor: float = SHIFT_FLOOR) -> Self:
        n_samples, measured = imbalance.shift.shape[1], imbalance.n_hets > 0
        sampling = np.linalg.inv(imbalance.precision)
        whitener = _whitener(sampling + floor**2 * np.eye(n_samples)) * measured[:, None, None]
        kept = np.einsum("gij,gik,gkj->g", whitener, sampling, whitener) / n_samples
        shift = np.einsum("gi,gij->gj", imbalance.shift, whitener)
        n_hets = np.maximum(imbalance.n_hets * kept, 1e-3)[:, None]
        return cls(whitener, shift, np.linalg.norm(shift, axis=1)[:, None], n_hets, imbalance.homozygous, measured)

    def residuals(self, predicted: Floats) -> tuple[Floats, Floats]:
        """The misfit in size [regions, candidates], and in direction [regions, candidates, samples]."""
        shift, observed = predicted @ self.whitener, self.shift[:, None]
        length = np.sqrt(total(shift**2))
        observed_size = np.sqrt(self.length**2 + self.n_hets / 2)
        uncertainty = np.sqrt(1 + (_NEAR_BALANCE_VARIANCE * self.n_hets / (2 * observed_size)) ** 2)
        size = (np.sqrt(length**2 + self.n_hets / 2) - observed_size) / uncertainty
        scale = 1 / np.sqrt(length * self.length + self.n_hets)
        aligned = np.copysign(length * scale, total(shift * observed))
        return size, shift * (self.length * scale)[..., None] - observed * aligned[..., None]

    def squares(self, predicted: Floats) -> Floats:
        size, direction = self.residuals(predicted)
        return size**2 + total(direction**2)

    def log_likelihood(self, squares: Floats) -> Floats:
        found = student(squares, self.shift.shape[1])
        found[self.homozygous] = np.logaddexp(found[self.homozygous], np.log(_INHERITED_HOMOZYGOSITY))
        return found


@dataclass(frozen=True)
class StateScores:
    """[regions, states], but for `off_model`."""

    log_joint: Floats
    off_model: Floats  # [regions]: the same for a copy number that no state describes
    depth_squares: Floats
    het_squares: Floats


def score_states(
    depth: DepthTerm, hets: HetTerm, share: Floats, states: States, dosage: Floats, predicted_ratio: Floats
) -> StateScores:
    """`share` is each region's part of the genome."""
    n_tracks, n_samples = predicted_ratio.shape[-1], dosage.shape[-1]
    depth_squares = total(depth.residuals(predicted_ratio) ** 2)
    het_squares = hets.squares(major_shift(dosage))
    log_joint = student(depth_squares, n_tracks) + hets.log_likelihood(het_squares) + states.log_prior
    log_joint[:, states.copies[:, 0] == 0] -= np.minimum(share / _DELETED_SHARE, 20)[:, None]
    dimensions = depth.measured * min(n_tracks, 2) + hets.measured * min(n_samples, 2)
    off_model = np.log(_OFF_MODEL) - _OFF_MODEL_SPREAD * dimensions
    return StateScores(log_joint + depth.log_scale[:, None], off_model + depth.log_scale, depth_squares, het_squares)
