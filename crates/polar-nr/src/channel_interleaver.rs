//! Clause 5.4.1.3: the uplink writes its bits into the rows of a triangle, and sends the columns.

/// For each of the `e` bits that are sent, which of the rate-matched bits it is.
pub(crate) fn sources(e: usize) -> impl Iterator<Item = usize> {
    let side = (0..=e).find(|side| side * (side + 1) / 2 >= e).unwrap_or(e);
    // Row `i` has `side − i` cells.
    let row_start = move |row: usize| row * (2 * side + 1 - row) / 2;
    (0..side)
        .flat_map(move |column| (0..side - column).map(move |row| row_start(row) + column))
        .filter(move |&cell| cell < e)
}
