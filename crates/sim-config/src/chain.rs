//! The `[code]` table of a 5G chain, in which `n` is the standard's E and `k` its A.

use polar_nr::{Chain, NrError};

use crate::{error::Result, table::Table};

pub(crate) fn bch(table: &Table<'_>) -> Result<Chain> {
    allow(table, &[])?;
    for (key, size, clause) in [("n", Chain::BCH_SENT, "7.1.5"), ("k", Chain::BCH_PAYLOAD, "7.1.1")]
    {
        if table.or(key, size)? != size {
            let rule =
                format!("is not BCH's, which is always {size} (TS 38.212, {clause}); leave it out");
            return Err(table.need(key, "")?.refuse(rule));
        }
    }
    Ok(Chain::bch())
}

pub(crate) fn dci(table: &Table<'_>) -> Result<Chain> {
    allow(table, &["rnti"])?;
    let (e, a) = (table.required("n", "108")?, table.required("k", "40")?);
    let Ok(rnti) = table.or::<u64>("rnti", 0)?.try_into() else {
        let rule = "does not fit the RNTI's 16 bits (TS 38.212, 7.3.2); use 0 to 65535";
        return Err(table.need("rnti", "")?.refuse(rule));
    };
    Chain::dci(a, e, rnti).map_err(|error| blame(table, &error))
}

pub(crate) fn uci(table: &Table<'_>) -> Result<Chain> {
    allow(table, &[])?;
    let (e, a) = (table.required("n", "300")?, table.required("k", "100")?);
    Chain::uci(a, e).map_err(|error| blame(table, &error))
}

fn allow(table: &Table<'_>, own: &[&str]) -> Result<()> {
    let fixed = ["crc", "construction", "systematic", "taps"];
    if let Some(value) = fixed.iter().find_map(|key| table.get(key)) {
        return Err(value.refuse("is fixed by TS 38.212 for this kind; leave it out"));
    } else if let Some(value) = table.get("rnti").filter(|_| own.is_empty()) {
        return Err(value.refuse("masks only the CRC of kind = \"nr-dci\"; leave it out"));
    }
    table.allow(&[&["kind", "n", "k"], own].concat())
}

fn blame(table: &Table<'_>, error: &NrError) -> crate::ConfigError {
    let key = if error.is_about_payload() { "k" } else { "n" };
    table.error(key, format_args!("code.{key}: {error}"))
}
