//! The panel of what training buys: each network's gap after each epoch of its recorded training.
//!
//! An epoch's record is a bit error rate at one SNR. Its gap is how much less SNR the reference
//! decoder needs for that rate, by the reference's curve in this run.

use polarlab::failure::{Failure, Result};
use serde::Deserialize;
use sim_report::{Curve, ErrorRate, Mark, Panel, Results, Scale};

use super::Measured;

/// SC and the paper look the same in every panel that has up to this many networks.
const FIRST_STYLE_OF_LEVELS: usize = 5;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Cost {
    title: String,
    /// A simulation with the decoders `reference` and `SC`.
    experiment: String,
    reference: String,
    /// The `test_snr_db` of the trainings, which is also a point of the experiment.
    snr_db: f64,
    /// The paper's gap.
    paper: f64,
    networks: Vec<Network>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Network {
    name: String,
    /// The shipped models whose trainings it took, one after another.
    records: Vec<String>,
    /// Those that came before them. They count, but are not drawn.
    #[serde(default)]
    after: Vec<String>,
}

/// The columns of `training.csv` that are drawn.
#[derive(Deserialize)]
struct Epoch {
    seconds: f64,
    ber: f64,
}

impl Cost {
    pub(super) fn draw(&self, measured: &Measured) -> Result<Panel> {
        let results = measured.results(&self.experiment)?;
        let y_label = format!("Gap to {} at {} dB (dB)", self.reference, self.snr_db);
        let mut panel = Panel::new("Minutes of training on one core", y_label)
            .title(&self.title)
            .x_scale(Scale::Log);
        let mut ends = [f64::MAX, f64::MIN];
        for (index, network) in self.networks.iter().enumerate() {
            let epochs = network.epochs()?;
            for &(minutes, _) in &epochs {
                ends = [ends[0].min(minutes), ends[1].max(minutes)];
            }
            let mark = |(minutes, ber)| Some(Mark::new(minutes, self.gap(results, ber)?));
            let curve = Curve::new(&network.name, epochs.into_iter().filter_map(mark));
            panel = panel.curve(curve.style(index, index));
        }

        let sc = measured.values(&format!("{} / SC / BER / {}", self.experiment, self.snr_db))?;
        let levels =
            [("SC", self.gap(results, sc[0].value)), ("The paper's GRU", Some(self.paper))];
        for (index, (name, gap)) in (self.networks.len().max(FIRST_STYLE_OF_LEVELS)..).zip(levels) {
            let marks = gap.into_iter().flat_map(|gap| ends.map(|minutes| Mark::new(minutes, gap)));
            panel = panel.curve(Curve::new(name, marks).style(index, index));
        }
        Ok(panel)
    }

    /// The gap of a decoder with this bit error rate, if the reference's curve crosses it.
    fn gap(&self, results: &Results, ber: f64) -> Option<f64> {
        let crossing = results.crossing(&self.reference, ErrorRate::Ber, ber).ok()?;
        Some(self.snr_db - crossing.value)
    }
}

impl Network {
    /// The minutes so far and the bit error rate, after each epoch.
    fn epochs(&self) -> Result<Vec<(f64, f64)>> {
        let mut epochs: Vec<(f64, f64)> = Vec::new();
        let mut hidden = 0;
        for name in self.after.iter().chain(&self.records) {
            let path = crate::root().join(format!("configs/training-records/{name}.csv"));
            let refuse = |error| Failure::BadInput(format!("{}: {error}", path.display()));
            let start = epochs.last().map_or(0.0, |epoch| epoch.0);
            for epoch in csv::Reader::from_path(&path).map_err(refuse)?.deserialize() {
                let Epoch { seconds, ber } = epoch.map_err(refuse)?;
                epochs.push((start + seconds / 60.0, ber));
            }
            if self.after.contains(name) {
                hidden = epochs.len();
            }
        }
        Ok(epochs.split_off(hidden))
    }
}
