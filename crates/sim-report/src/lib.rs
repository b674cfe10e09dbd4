//! Simulation results as CSV, JSON, terminal tables and plots.
//!
//! ```
//! use sim_report::{Curve, Figure, Mark, Panel, Scale};
//!
//! let marks = [Mark::new(2.0, 1e-1), Mark::new(3.0, 2e-3).between(1e-3, 4e-3)];
//! let panel = Panel::new("Eb/N0 (dB)", "FER").y_scale(Scale::Log).curve(Curve::new("SC", marks));
//! let svg = Figure::new("P(512,256)").panel(panel).to_svg()?;
//! assert!(svg.starts_with("<svg"));
//! # Ok::<(), sim_report::ReportError>(())
//! ```

mod axis;
mod draw;
mod error;
mod figure;
mod files;
mod heat;
mod pen;
#[cfg(feature = "png")]
mod png;
mod record;
mod results;
mod table;

pub use error::ReportError;
pub use figure::{Curve, Figure, Mark, Panel, Scale};
pub use files::Folder;
pub use record::{Axis, Quantity, Record};
pub use results::Results;
pub use table::Table;
