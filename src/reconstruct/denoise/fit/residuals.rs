//! Tells a fit's noise from its bias, by the analysis of variance for lack of fit.
//!
//! Residuals are grouped by the cells of a grid. Noise varies within a cell, and a wrong shape moves whole cells.

use super::Foot;

/// The cells along a neighbourhood's diameter.
const SIDE: usize = 5;
/// The degrees of freedom that a prior for the pure error counts as.
const PRIOR_FREEDOM: f64 = 8.0;

/// Sums of squares, each with its degrees of freedom.
pub(in crate::reconstruct::denoise) struct Residuals {
    within: (f64, f64),
    between: (f64, f64),
    count: f64,
}

impl Residuals {
    pub fn of(feet: impl Iterator<Item = Foot>, parameters: usize) -> Self {
        let (mut cells, mut squares, mut count) = ([[[(0.0, 0.0); SIDE]; SIDE]; 2], 0.0, 0.0);
        let cell = |value: f64| (((value + 1.0) * (SIDE as f64 / 2.0)) as usize).min(SIDE - 1);
        for Foot { point: [x, y, _], residual, is_underneath, .. } in feet {
            let (sum, members) = &mut cells[usize::from(is_underneath)][cell(x)][cell(y)];
            (*sum, *members) = (*sum + residual, *members + 1.0);
            (squares, count) = (squares + residual * residual, count + 1.0);
        }

        let occupied = cells.as_flattened().as_flattened().iter().filter(|(_, members)| *members > 0.0);
        let (between, groups) =
            occupied.fold((0.0, 0.0), |(all, groups), (sum, members)| (all + sum * sum / members, groups + 1.0));
        let within = ((squares - between).max(0.0), count - groups);
        Self { within, between: (between, groups - parameters as f64), count }
    }

    /// The variance about the fit, from noise and bias together.
    pub fn variance(&self) -> f64 {
        (self.within.0 + self.between.0) / (self.within.1 + self.between.1)
    }

    /// The variance within cells. Where few sites share a cell, it is near `prior`.
    pub fn pure_error(&self, prior: f64) -> f64 {
        (self.within.0 + PRIOR_FREEDOM * prior) / (self.within.1 + PRIOR_FREEDOM)
    }

    /// The mean squared bias: what the cells' means show beyond noise of this variance.
    pub fn lack_of_fit(&self, noise: f64) -> f64 {
        (self.between.0 - self.between.1.max(0.0) * noise).max(0.0) / self.count
    }
}
