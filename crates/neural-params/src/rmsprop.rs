//! RMSProp, as in equations 31 to 33 of the NSCF paper.

use polar_core::BuildError;

/// The optimizer's settings, and the running mean square of each gradient.
#[derive(Clone, Debug)]
pub(crate) struct RmsProp {
    rate: f64,
    forgetting: f64,
    squares: Vec<f64>,
}

impl RmsProp {
    pub(crate) fn new(rate: f64, forgetting: f64, len: usize) -> Result<Self, BuildError> {
        BuildError::positive("learning_rate", rate as f32)?;
        if !(0.0..1.0).contains(&forgetting) {
            return Err(BuildError::setting(
                "forgetting",
                forgetting,
                "is out of range; use 0 up to but not 1, like 0.9",
            ));
        }
        Ok(Self { rate, forgetting, squares: vec![0.0; len] })
    }

    pub(crate) fn step(&mut self, values: &mut [f64], gradients: &[f64]) {
        for ((value, gradient), square) in values.iter_mut().zip(gradients).zip(&mut self.squares) {
            *square = self.forgetting * *square + (1.0 - self.forgetting) * gradient * gradient;
            *value -= self.rate * gradient / (square.sqrt() + 1e-12);
        }
    }
}
