//! The time that whole curves take under importance sampling, pilots included.

use polar_core::Isa;
use polarlab::failure::Result;
use sim_report::{Record, Table};
use sim_run::{Config, Monitor, Simulate};

const THREADS: usize = 2;

/// This many effective errors put both ends of the interval within 20% of the estimate.
const EFFECTIVE_ERRORS: u64 = 350;

/// Each decoder, and the frame error rate that its curve must pass.
const CURVES: [(&str, f64); 3] = [
    ("kind = 'sc'", 1e-12),
    ("kind = 'scl', list = 8", 1e-10),
    ("kind = 'nscf', order = 3, attempts = 400", 1e-9),
];

pub(super) fn table(isa: Isa) -> Result<String> {
    let header =
        ["decoder", "points", "last Eb/N0", "last FER", "widest interval", "unreliable", "seconds"];
    let mut table = Table::new(header);
    for (decoder, floor) in CURVES {
        let config: Config = format!(
            "code = {{ n = 512, k = 256, crc = '24C' }}
            channel.ebn0_db = {{ from = 2, to = 12, step = 0.5 }}
            stop = {{ frame_errors = {EFFECTIVE_ERRORS}, fer_floor = {floor:e} }}
            sampling.method = 'importance'
            decoder = {{ {decoder} }}"
        )
        .parse()?;
        let start = std::time::Instant::now();
        let job = Simulate::new(&config).threads(THREADS).isa(isa);
        let records = job.run(&Monitor::new())?.results.records;
        let seconds = start.elapsed().as_secs_f64();

        let last = records.last().expect("a finished run has measured its first point");
        let excess = |record: &Record| record.fer_high / record.fer - 1.0;
        table.push([
            last.decoder.clone(),
            records.len().to_string(),
            last.position(config.axis()).to_string(),
            format!("{:.1e}", last.fer),
            format!("+{:.0}%", 100.0 * records.iter().map(excess).fold(0.0, f64::max)),
            records.iter().filter(|record| record.unreliable.is_some()).count().to_string(),
            format!("{seconds:.1}"),
        ]);
    }
    Ok(format!("Importance sampling of P(512,256) with CRC 24C, on {THREADS} threads\n{table}\n"))
}
