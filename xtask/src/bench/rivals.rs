//! What an ensemble costs beside one SC decoder, and what OSD and ORBGRAND take for a trial.

use polar_core::Isa;
use polarlab::failure::Result;
use sim_report::Table;
use sim_run::{Config, Monitor, Simulate};

use super::ROUNDS;

const REED_MULLER: &str = "n = 128, k = 64, construction = 'rm'";

/// The code, the point in dB, the decoder and the frames of each row.
const ROWS: [(&str, f64, &str, u64); 6] = [
    (REED_MULLER, 3.0, "kind = 'sc'", 200_000),
    (REED_MULLER, 3.0, "kind = 'ae', ensemble = 8", 50_000),
    (REED_MULLER, 3.0, "kind = 'osd', order = 2", 5_000),
    (REED_MULLER, 3.0, "kind = 'osd', order = 4", 500),
    ("n = 128, k = 116, crc = 11", 5.0, "kind = 'orbgrand'", 50_000),
    ("n = 128, k = 104, crc = 11", 4.0, "kind = 'orbgrand'", 500),
];

pub(super) fn table(isa: Isa) -> Result<String> {
    let mut least = [f64::INFINITY; ROWS.len()];
    let mut rows = Vec::new();
    // The decoders take turns, so that a slow moment of the machine favours none.
    for _ in 0..ROUNDS {
        rows.clear();
        for ((code, ebn0_db, decoder, frames), least) in ROWS.into_iter().zip(&mut least) {
            let config: Config = format!(
                "code = {{ {code} }}
                channel.ebn0_db = {ebn0_db}
                stop = {{ frame_errors = {frames}, max_frames = {frames} }}
                decoder = {{ {decoder} }}"
            )
            .parse()?;
            let job = Simulate::new(&config).threads(1).isa(isa);
            let record = job.run(&Monitor::new())?.results.records.remove(0);
            *least = least.min(record.decoding_seconds * 1e6 / record.frames as f64);
            rows.push([
                record.decoder,
                config.code_at(&config.points()[0])?.to_string(),
                format!("{ebn0_db} dB"),
                format!("{least:.3}"),
                format!("{:.1}", record.mean_attempts),
                format!("{:.1}", *least * 1e3 / record.mean_attempts),
            ]);
        }
    }
    let mut table = Table::new(["decoder", "code", "Eb/N0", "µs", "effort", "ns per effort"]);
    rows.into_iter().for_each(|row| table.push(row));
    Ok(format!("Decoding on one thread, per frame\n{table}\n"))
}
