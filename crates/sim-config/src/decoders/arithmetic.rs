//! The keys that say how a decoder computes.

use neural_params::Input;
use polar_core::BuildError;
use sc_decoders::{Arithmetic, Format};

use super::Context;
use crate::{error::Result, table::Table};

pub(super) const KEYS: &[&str] = &["rule", "input", "quantization"];

pub(crate) const INPUTS: &[(&str, Input)] = &[("llr", Input::Llr), ("y", Input::Output)];

/// An [`Arithmetic`] that still lacks the point's scale and the instruction set.
#[derive(Clone, Copy)]
pub(crate) struct Numbers {
    pub(super) arithmetic: Arithmetic,
    pub(super) input: Input,
}

impl Numbers {
    /// Reads the keys, with LLRs as the default input.
    pub(super) fn read(table: &Table<'_>, context: Context<'_>) -> Result<Self> {
        Self::read_for(table, context, Input::Llr)
    }

    /// Reads the keys, with the exact rule as the default.
    pub(super) fn read_exact(table: &Table<'_>, context: Context<'_>) -> Result<Self> {
        let is_exact = table.choice("rule", &[("exact", true), ("min-sum", false)])?;
        Self::read_rest(table, context, Input::Llr, is_exact)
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
        Self::read_rest(table, context, default, Self::read_rule(table)?.arithmetic.is_exact())
    }

    fn read_rest(
        table: &Table<'_>,
        context: Context<'_>,
        default: Input,
        exact: bool,
    ) -> Result<Self> {
        let input = table.named("input", &default.to_string(), INPUTS)?.1;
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

    pub(crate) fn at(&self, context: Context<'_>) -> std::result::Result<Arithmetic, BuildError> {
        self.input.arithmetic(self.arithmetic.on(context.isa), context.channel)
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

pub(crate) fn read_format(table: &Table<'_>) -> Result<Option<Format>> {
    let Some(value) = table.get("quantization") else { return Ok(None) };
    let format: Format = value
        .read::<String>()?
        .parse()
        .map_err(|error| value.refuse(format_args!("is refused: {error}")))?;
    table.note("quantization", format.to_string());
    Ok(Some(format))
}
