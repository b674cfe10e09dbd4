//! Adds a flip metric, and simulates it beside DSCF. `docs/extending.md` walks through this file.

use flip_decoders::{Attempt, Crc, Dscf, Flip, FlipMetric, PolarCode};
use sim_harness::{Channel, EbN0Db, Encoder, Simulation};

/// Charges a fixed toll for each weak decision on the way to a flip.
struct Toll {
    weak: f32,
    toll: f32,
}

impl FlipMetric for Toll {
    fn score(&mut self, attempt: &Attempt<'_>, scores: &mut [f32]) {
        let mut cost = attempt.flipped_magnitude();
        for (score, &magnitude) in scores.iter_mut().zip(attempt.magnitudes()) {
            *score = cost + magnitude;
            cost += if magnitude < self.weak { self.toll } else { 0.0 };
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let code = PolarCode::builder(256, 128).crc(Crc::CRC24C).build()?;
    let measurements = Simulation::new(code.clone())
        .point(Channel::awgn(EbN0Db(3.0).sigma(code.rate()))?)
        .decoder("toll", |code, _| {
            Flip::builder(code, Toll { weak: 4.0, toll: 2.0 }).order(2).attempts(50).build()
        })
        .decoder("DSCF", |code, _| {
            Flip::builder(code, Dscf::default()).order(2).attempts(50).build()
        })
        .run()?;
    for row in measurements {
        println!(
            "{}: FER {:.2e}, {:.2} attempts",
            row.decoder,
            row.tally.fer(),
            row.tally.mean_effort()
        );
    }
    Ok(())
}
