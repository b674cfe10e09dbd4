//! Simulates a decoder of your own beside SC. This one takes the signs of the LLRs as the codeword.
//!
//! Run it with `cargo run --release -p sim-harness --example own_decoder`.

use sc_decoders::Sc;
use sim_harness::{Channel, Decoder, EbN0Db, Encoder, FrameError, Outcome, PolarCode, Simulation};

struct HardDecision {
    code: PolarCode,
    codeword: Vec<u8>,
}

impl Decoder for HardDecision {
    fn frame_len(&self) -> usize {
        self.code.n()
    }

    fn payload_len(&self) -> usize {
        self.code.k()
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        self.check_frame(llr, payload)?;
        for (bit, &llr) in self.codeword.iter_mut().zip(llr) {
            *bit = u8::from(llr < 0.0);
        }
        Ok(Outcome::new(self.code.read_codeword(&mut self.codeword, payload)?, 1))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let code = PolarCode::builder(32, 16).build()?;
    let mut simulation = Simulation::new(code.clone())
        .decoder("hard", |code, _| {
            Ok(HardDecision { code: code.clone(), codeword: vec![0; code.n()] })
        })
        .decoder("SC", |code, _| Ok(Sc::new(code)));
    for ebn0_db in [2.0, 4.0, 6.0] {
        simulation = simulation.point(Channel::awgn(EbN0Db(ebn0_db).sigma(code.rate()))?);
    }
    for row in simulation.run()? {
        let sigma = row.channel.sigma().ok_or("AWGN has a noise level")?;
        println!(
            "{:4}  {:.1} dB  FER {:.2e}",
            row.decoder,
            sigma.ebn0_db(row.rate).0,
            row.tally.fer()
        );
    }
    Ok(())
}
