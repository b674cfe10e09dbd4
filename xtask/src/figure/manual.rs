//! Writes a figure's findings into `docs/reproduction.md`.

use std::{fs, path::PathBuf};

use polarlab::failure::{Failure, Result};
use sim_report::{Folder, Table};

use super::spec::{Effort, Spec};

const PAGE: &str = "reproduction.md";

/// Replaces the section whose heading is the figure's id, or adds it. `tables` are by claim.
pub(super) fn update(spec: &Spec, effort: Effort, tables: &[Table]) -> Result<PathBuf> {
    let flag = if effort == Effort::Full { " --effort full" } else { "" };
    let mut section =
        format!("### {0}\n\n{1}: `cargo xtask reproduce-figure {0}{flag}`\n", spec.id, spec.title);
    for (claim, table) in spec.claims.iter().zip(tables) {
        section += &format!("\n**{}.**\n\n{}", claim.text, table.to_markdown());
        if !claim.reason.is_empty() {
            section += &format!("\n{}\n", claim.reason.trim());
        }
    }
    let docs = crate::root().join("docs");
    let page = fs::read_to_string(docs.join(PAGE))
        .map_err(|error| Failure::Other(format!("docs/{PAGE}: {error}")))?;
    Ok(Folder::create(docs)?.write(PAGE, replace(&page, &spec.id, &section))?)
}

fn replace(page: &str, id: &str, section: &str) -> String {
    let Some(start) = page.find(&format!("### {id}\n")) else {
        return format!("{page}\n{section}");
    };
    let rest = page[start..].find("\n#").map_or("", |end| &page[start + end..]);
    [&page[..start], section, rest].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_figures_own_section_changes() {
        let page = "# T\n\n### a\n\nold\n\n### ab\n\nkept\n";
        assert_eq!(replace(page, "a", "### a\n\nnew\n"), page.replace("old", "new"));
        assert_eq!(replace(page, "c", "### c\n"), format!("{page}\n### c\n"));
    }
}
