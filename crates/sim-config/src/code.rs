//! The `[code]` table.

use polar_core::{BitBatch, CodeError, Construction, Crc, Encoder, FrameError, PolarCode};

use crate::{error::Result, table::Table, value::Value};

/// The code of a config.
#[derive(Clone, Debug)]
pub struct Code(pub(crate) PolarCode);

impl Encoder for Code {
    fn payload_len(&self) -> usize {
        self.0.payload_len()
    }

    fn frame_len(&self) -> usize {
        self.0.frame_len()
    }

    fn encode_into(
        &self,
        payload: &[u8],
        codeword: &mut [u8],
    ) -> std::result::Result<(), FrameError> {
        self.0.encode_into(payload, codeword)
    }

    fn encode_batch(
        &self,
        payloads: &BitBatch,
        codewords: &mut BitBatch,
    ) -> std::result::Result<(), FrameError> {
        self.0.encode_batch(payloads, codewords)
    }
}

pub(crate) fn read(table: &Table<'_>) -> Result<Code> {
    table.choice("kind", &[("polar", ())])?;
    table.allow(&["kind", "n", "k", "crc", "construction"])?;
    let builder = PolarCode::builder(table.required("n", "512")?, table.required("k", "256")?);
    let builder = builder.crc(read_crc(table)?).construction(read_construction(table)?);
    builder.build().map(Code).map_err(|error| match error {
        CodeError::Length(_) | CodeError::TooLong(_) => {
            table.error("n", format_args!("code.{error}"))
        }
        CodeError::EmptyPayload | CodeError::Overfull { .. } => {
            table.error("k", format_args!("code.{error}"))
        }
        CodeError::PastFiveG(_) if table.get("construction").is_none() => table.error("n", error),
        _ => table.error("construction", error),
    })
}

fn read_crc(code: &Table<'_>) -> Result<Option<Crc>> {
    let Some(value) = code.get("crc") else { return Ok(None) };
    let Some(table) = value.as_table() else {
        let named = [
            ("6", Some(Crc::CRC6)),
            ("11", Some(Crc::CRC11)),
            ("16", Some(Crc::CRC16)),
            ("24A", Some(Crc::CRC24A)),
            ("24B", Some(Crc::CRC24B)),
            ("24C", Some(Crc::CRC24C)),
            ("none", None),
        ];
        return match value.read::<String>()?.parse::<Crc>() {
            Ok(crc) => {
                code.note("crc", crc.to_string());
                Ok(Some(crc))
            }
            Err(_) => code.choice("crc", &named),
        };
    };
    table.allow(&["polynomial", "bits"])?;
    let (polynomial, bits): (u64, u64) =
        (table.required("polynomial", "0x04C11DB7")?, table.required("bits", "32")?);
    code.note("crc", table.resolved());
    let crc = Crc::new(polynomial, bits.try_into().unwrap_or(u32::MAX));
    crc.map(Some).map_err(|error| value.error(format!("code.crc: {error}")))
}

#[derive(Clone, Copy)]
enum Kind {
    FiveG,
    Positions,
}

const KINDS: &[(&str, Kind)] = &[("5g", Kind::FiveG), ("positions", Kind::Positions)];

fn read_construction(code: &Table<'_>) -> Result<Construction> {
    let Some(table) = code.get("construction").as_ref().and_then(Value::as_table) else {
        return match code.choice("construction", KINDS)? {
            Kind::FiveG => Ok(Construction::FiveG),
            Kind::Positions => Err(code.error(
                "construction",
                "list the positions, like { kind = \"positions\", information = [3, 5] }",
            )),
        };
    };
    table.allow(&["kind", "information"])?;
    table.need("kind", "\"positions\"")?;
    let construction = match table.choice("kind", KINDS)? {
        Kind::FiveG => table.allow(&["kind"]).map(|()| Construction::FiveG)?,
        Kind::Positions => Construction::Positions(table.required("information", "[3, 5]")?),
    };
    code.note("construction", table.resolved());
    Ok(construction)
}
