//! The flip decoders against an independent plain model.

use crate::{deviations, rows, simulate};

/// The settings for a name such as `nscf-q33-by-order-2`.
fn settings(name: &str) -> String {
    let Some((family, order)) = name.rsplit_once('-') else { return "kind = 'sc'".to_owned() };
    let schedule = if family.ends_with("by-order") { "by-order" } else { "best-first" };
    let kind = match family.trim_end_matches(schedule) {
        "ideal" => return format!("kind = 'ideal-flip'\norder = {order}"),
        "dscf-" => "kind = 'dscf'",
        "dscf-relu-" => "kind = 'dscf-relu'",
        "nscf-" => "kind = 'nscf'\nbeta = 'paper'",
        "nscf-q33-" => "kind = 'nscf'\nbeta = 'paper'\nquantization = 'q(3,3)'",
        other => panic!("unknown decoder {other}"),
    };
    format!("{kind}\norder = {order}\nschedule = '{schedule}'\ninput = 'y'")
}

#[test]
#[ignore = "needs the reference data"]
fn every_row_agrees() {
    let mut misses = Vec::new();
    for point in
        rows("fer-flip.csv").chunk_by(|a, b| (&a["k"], &a["ebn0_db"]) == (&b["k"], &b["ebn0_db"]))
    {
        let [n, k, ebn0_db, frames] =
            ["n", "k", "ebn0_db", "frames"].map(|column| &point[0][column]);
        let mut config = format!(
            "code = {{ n = {n}, k = {k}, crc = '24C' }}\nchannel.ebn0_db = {ebn0_db}\n\
             stop = {{ frame_errors = 1e9, max_frames = {frames} }}\n"
        );
        for row in point {
            config += &format!(
                "[[decoder]]\nname = '{}'\n{}\n",
                row["decoder"],
                settings(&row["decoder"])
            );
        }
        for (ours, row) in simulate(&config).iter().zip(point) {
            let [errors, frames, attempts] = ["frame_errors", "frames", "mean_attempts"]
                .map(|column| row[column].parse::<f64>().unwrap());
            // A frame makes at most 400 extra attempts, which bounds their variance.
            let spread = (400.0 * (ours.mean_attempts + attempts - 2.0) / frames).sqrt();
            if deviations(ours, errors, frames).abs() > 4.0
                || (ours.mean_attempts - attempts).abs() > 4.0 * spread
            {
                misses.push((ours.clone(), row.clone()));
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}
