//! An outline and its functions → a table: the variables that must live in a cell.
//!
//! ```text
//! let n = 0 in \u -> n := n + 1                 `n` is assigned and captured
//! letrec f = \u -> a; a = g f in ..             `a` is captured before it has a value
//! ```
//!
//! The other searches for early mentions read nanolift's own trees; this one reads a host's
//! planned outline, before any output is built.

use super::functions::Functions;
use crate::analysis::groups::holder;
use crate::outline::{Kind, NodeId, Outline};
use crate::view::Questions;

pub fn cells(outline: &Outline, functions: &Functions, is_strict: bool) -> Vec<bool> {
    let mut cells = outline.variable_table(false);
    for variable in outline.variables() {
        let data = &outline[variable];
        if data.is_assigned && !data.is_global() {
            // Another function would get only a copy. A label shares the frame that it is in.
            let owner = functions.owner(outline, variable);
            cells[variable] =
                outline.uses(variable).any(|node| functions.around(outline, node) != owner);
        }
    }
    if is_strict {
        for letrec in outline.nodes().filter(|&node| outline[node].kind == Kind::Letrec) {
            mark_early_members(outline, functions, letrec, &mut cells);
        }
    }
    cells
}

/// Gives a cell to each member that is mentioned before it has its value.
fn mark_early_members(
    outline: &Outline,
    functions: &Functions,
    letrec: NodeId,
    cells: &mut [bool],
) {
    let (members, values): (Vec<_>, Vec<_>) = outline.definitions(letrec).unzip();
    for (index, &member) in (0..).zip(&members) {
        // A known function is there from the start.
        if functions.named(member).is_some() {
            continue;
        }
        // The functions of a group are made before any of its other values.
        let is_early = |by: u32| by <= index || outline.function(values[by as usize]).is_some();
        let mut holders = outline.uses(member).filter_map(|node| holder(outline, &values, node));
        if holders.any(is_early) {
            cells[member.0 as usize] = true;
        }
    }
}
