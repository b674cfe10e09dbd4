//! A fully connected layer with its activation.

use std::sync::OnceLock;

use candle_core::{CpuStorage, CustomOp3, Layout, Result, Shape, Tensor};
use neural_decoders::{Activation, dense::Dense, matrix::rows};
use polar_core::Isa;

use super::{product, resize_rows, sum_rows, values, with_values};

pub(crate) fn plain(
    x: &Tensor,
    weight: &Tensor,
    bias: &Tensor,
    activation: Option<Activation>,
) -> Result<Tensor> {
    let sums = x.matmul(&weight.t()?)?.broadcast_add(bias)?;
    match activation {
        None => Ok(sums),
        Some(Activation::Tanh) => sums.tanh(),
        Some(_) => sums.relu(),
    }
}

pub(crate) fn fused(
    x: &Tensor,
    weight: &Tensor,
    bias: &Tensor,
    activation: Option<Activation>,
) -> Result<Tensor> {
    x.contiguous()?.apply_op3(weight, bias, Fused { activation, sums: OnceLock::new() })
}

struct Fused {
    activation: Option<Activation>,
    /// What went into the activation, in padded rows.
    sums: OnceLock<Vec<f32>>,
}

impl CustomOp3 for Fused {
    fn name(&self) -> &'static str {
        "dense"
    }

    fn cpu_fwd(
        &self,
        x: &CpuStorage,
        x_at: &Layout,
        weight: &CpuStorage,
        weight_at: &Layout,
        bias: &CpuStorage,
        bias_at: &Layout,
    ) -> Result<(CpuStorage, Shape)> {
        let (layer, count) = (
            Dense::new(values(weight, weight_at)?, values(bias, bias_at)?),
            x_at.shape().dims2()?.0,
        );
        let mut outputs = vec![0.0; count * layer.width()];
        layer.forward(Isa::best(), rows(values(x, x_at)?, layer.inputs), &mut outputs);
        if let Some(activation) = self.activation {
            self.sums.get_or_init(|| outputs.clone());
            activation.apply(Isa::best(), &mut outputs);
        }
        if layer.width() != layer.outputs {
            outputs = resize_rows(&outputs, layer.width(), layer.outputs);
        }
        Ok((CpuStorage::F32(outputs), (count, layer.outputs).into()))
    }

    fn bwd(
        &self,
        x: &Tensor,
        weight: &Tensor,
        _: &Tensor,
        _: &Tensor,
        gradient: &Tensor,
    ) -> Result<(Option<Tensor>, Option<Tensor>, Option<Tensor>)> {
        let ((count, inputs), outputs, device) = (x.dims2()?, weight.dim(0)?, x.device());
        let width = outputs.next_multiple_of(16);
        let mut slopes = with_values(gradient, |gradient| resize_rows(gradient, outputs, width))?;
        if let (Some(activation), Some(sums)) = (self.activation, self.sums.get()) {
            activation.backward(Isa::best(), sums, &mut slopes);
        }
        let left = rows(&slopes, width);
        let to_x = x.track_op().then(|| {
            with_values(weight, |weight| product([count, outputs, inputs], left, false, weight))
        });
        let to_weight = with_values(x, |x| product([outputs, count, inputs], left, true, x))?;
        Ok((
            to_x.map(|to_x| Tensor::from_vec(to_x?, x.shape(), device)).transpose()?,
            Some(Tensor::from_vec(to_weight, weight.shape(), device)?),
            Some(Tensor::from_slice(&sum_rows(&slopes, width)[..outputs], outputs, device)?),
        ))
    }
}
