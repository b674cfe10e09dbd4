//! Where a measured curve crosses an error rate.

use sim_report::{Axis, Quantity, Record};

use super::estimate::Estimate;

/// The fewest errors at which a point's logarithm is taken to be normal.
const FEWEST_ERRORS: u64 = 10;

/// The variance of the logarithm of a point's error rate. Bit errors come in bursts, whose standard
/// deviation is taken to be as large as their mean.
pub(super) fn log_variance(point: &Record, quantity: Quantity) -> f64 {
    (if quantity == Quantity::Ber { 2.0 } else { 1.0 } - point.fer) / point.frame_errors as f64
}

/// The level at which the curve falls through `rate`, by a straight line between the logarithms of
/// the two points around it. Nothing is extrapolated.
pub(super) fn crossing(
    curve: &[Record],
    axis: Axis,
    quantity: Quantity,
    rate: f64,
) -> Option<Estimate> {
    let of = |point: &Record| if quantity == Quantity::Ber { point.ber } else { point.fer };
    let pair = curve.windows(2).find(|pair| of(&pair[0]) >= rate && of(&pair[1]) < rate)?;
    if pair.iter().any(|point| point.frame_errors < FEWEST_ERRORS) {
        return None;
    }
    let (above, below) = ((of(&pair[0]) / rate).ln(), (rate / of(&pair[1])).ln());
    let per_log = (pair[1].position(axis) - pair[0].position(axis)) / (above + below);
    let spread = |point: &Record, weight: f64| {
        (per_log * weight / (above + below)).powi(2) * log_variance(point, quantity)
    };
    Some(Estimate::normal(
        pair[0].position(axis) + per_log * above,
        spread(&pair[0], below) + spread(&pair[1], above),
    ))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    fn curve(points: [(f64, f64, u64); 2]) -> [Record; 2] {
        points.map(|(level, fer, errors)| {
            let mut record = Record::default();
            (record.ebn0_db, record.fer, record.frame_errors) = (Some(level), fer, errors);
            record
        })
    }

    #[test]
    fn a_crossing_is_interpolated_in_logarithms() {
        let measured = curve([(2.0, 1e-3, 100), (3.0, 1e-5, 100)]);
        let found = crossing(&measured, Axis::EbN0, Quantity::Fer, 1e-4).unwrap();
        assert_relative_eq!(found.value, 2.5, epsilon = 1e-9);
        // Each logarithm has a deviation of 0.1 and a weight of a half, on a slope of ln 100 per dB.
        assert_relative_eq!(
            found.margin / 1.96,
            0.1 * 0.5f64.sqrt() / 100f64.ln(),
            max_relative = 1e-3
        );
        assert!(crossing(&measured, Axis::EbN0, Quantity::Fer, 1e-6).is_none());
        assert!(
            crossing(&curve([(2.0, 1e-3, 100), (3.0, 1e-5, 9)]), Axis::EbN0, Quantity::Fer, 1e-4)
                .is_none()
        );
    }
}
