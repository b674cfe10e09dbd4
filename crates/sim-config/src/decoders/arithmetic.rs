//! The keys that say how a decoder computes.

use polar_core::BuildError;
use sc_decoders::{Arithmetic, Format};

use super::Context;
use crate::{error::Result, table::Table};

pub(super) const KEYS: &[&str] = &["rule", "input", "quantization"];

/// What a decoder works on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Input {
    Llr,
    Output,
}

/// An [`Arithmetic`] that still lacks the point's scale and the instruction set.
#[derive(Clone, Copy)]
pub(super) struct Numbers {
    pub(super) arithmetic: Arithmetic,
    pub(super) input: Input,
}

impl Numbers {
    /// Reads the keys, with LLRs as the default input.
    pub(super) fn read(table: &Table<'_>, context: Context<'_>) -> Result<Self> {
        Self::read_for(table, context, Input::Llr)
    }

    /// Reads only the rule, for a decoder that needs true LLRs.
    pub(super) fn read_rule(table: &Table<'_>) -> Result<Self> {
        let rules = [("min-sum", Arithmetic::min_sum()), ("exact", Arithmetic::exact())];
        Ok(Self { arithmetic: table.choice("rule", &rules)?, input: Input::Llr })
    }

    pub(super) fn read_for(
        table: &Table<'_>,
        context: Context<'_>,
        default: Input,
    ) -> Result<Self> {
        let default = if default == Input::Llr { "llr" } else { "y" };
        let input = table.named("input", default, &[("llr", Input::Llr), ("y", Input::Output)])?.1;
        let exact = Self::read_rule(table)?.arithmetic.is_exact();
        let arithmetic = match read_format(table)? {
            None if !exact => Arithmetic::min_sum(),
            Some(format) if !exact => Arithmetic::fixed(format),
            None if input == Input::Llr => Arithmetic::exact(),
            _ => return Err(table.error("rule", "the exact rule needs true LLRs in float; use rule = \"min-sum\" with `quantization` or input = \"y\"")),
        };
        let numbers = Self { arithmetic, input };
        numbers.at(context).map_err(|error| table.blame(error))?;
        Ok(numbers)
    }

    pub(super) fn at(&self, context: Context<'_>) -> std::result::Result<Arithmetic, BuildError> {
        let scale = match self.input {
            Input::Llr => Some(1.0),
            Input::Output => context.channel.output_per_llr(),
        };
        let scale = scale.ok_or_else(|| {
            BuildError::setting("input", "\"y\"", "does not suit this channel; use \"llr\"")
        })?;
        self.arithmetic.on(context.isa).scaled(scale)
    }

    /// A decoder's default name, with what sets its arithmetic apart.
    pub(super) fn name(&self, name: impl std::fmt::Display) -> String {
        match self.arithmetic.format() {
            Some(format) => format!("{name} {format}"),
            None if self.arithmetic.is_exact() => format!("{name} exact"),
            None => name.to_string(),
        }
    }
}

fn read_format(table: &Table<'_>) -> Result<Option<Format>> {
    let Some(value) = table.get("quantization") else { return Ok(None) };
    let format: Format = value
        .read::<String>()?
        .parse()
        .map_err(|error| value.refuse(format_args!("is refused: {error}")))?;
    table.note("quantization", format.to_string());
    Ok(Some(format))
}
