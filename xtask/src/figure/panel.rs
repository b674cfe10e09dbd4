//! A `[[panel]]` of a figure's file.

use polarlab::failure::Result;
use serde::Deserialize;
use sim_report::{Curve, Panel, Quantity};

use super::Measured;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PanelSpec {
    title: String,
    experiment: String,
    #[serde(default)]
    quantity: Quantity,
    /// Decoders by name. An inner list shares a line style, and a place in it shares a marker.
    curves: Vec<Vec<String>>,
}

impl PanelSpec {
    pub(super) fn draw(&self, measured: &Measured) -> Result<Panel> {
        let (axis, quantity) = (measured.results(&self.experiment)?.axis, self.quantity);
        let mut panel =
            Panel::new(axis.label(), quantity.label()).y_scale(quantity.scale()).title(&self.title);
        for (family, names) in self.curves.iter().enumerate() {
            for (variant, name) in names.iter().enumerate() {
                let marks = measured
                    .curve(&self.experiment, name)?
                    .iter()
                    .map(|record| record.mark(axis, quantity));
                // The panel's title names the schedule.
                panel = panel.curve(
                    Curve::new(name.trim_end_matches(" by order"), marks).style(family, variant),
                );
            }
        }
        Ok(panel)
    }
}
