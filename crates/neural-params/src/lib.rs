//! Learned parameters: the model file, the models that ship with polarlab, and the trainers of the
//! flip metrics, which need no ML framework.
//!
//! ```
//! use flip_decoders::{Arithmetic, Crc, Flip, PolarCode};
//! use neural_params::{Input, NscfTraining, nscf_metric};
//! use polar_channel::{Channel, EbN0Db};
//!
//! let code = PolarCode::builder(128, 64).crc(Crc::CRC11).build()?;
//! let channel = Channel::awgn(EbN0Db(2.0).sigma(0.5))?;
//!
//! let mut training = NscfTraining::default();
//! (training.order, training.samples, training.input) = (2, 1000, Input::Llr);
//! let trained = training.run(&code, &channel, 1, |_progress| {})?;
//!
//! let metric = nscf_metric(&trained.model)?;
//! let decoder = Flip::builder(&code, metric).order(2).attempts(100).build()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dlsc;
mod error;
mod input;
mod metrics;
mod model;
mod nscf;
mod paper;
mod rmsprop;
mod samples;
mod session;
mod shipped;
mod trained;

pub use dlsc::DlscTraining;
pub use error::{ModelError, TrainError};
pub use input::Input;
pub use metrics::{correlation_metric, nscf_metric};
pub use model::{Model, Tensor};
pub use nscf::{Method, NscfTraining, OnlineBeta};
pub use paper::paper_beta;
#[doc(hidden)]
pub use samples::describe;
pub use session::Session;
pub use shipped::shipped;
pub use trained::{Epoch, Progress, Trained};
