//! An outline and its functions → a table: the variables that must live in a cell.
//!
//! ```text
//! let n = 0 in \u -> n := n + 1                 `n` is assigned and captured
//! letrec f = \u -> a; a = g f in ..             `a` is captured before it has a value
//! ```

use super::functions::Functions;
use crate::analysis::groups::holder;
use crate::outline::{Kind, Outline};

pub fn cells(outline: &Outline, functions: &Functions, is_strict: bool) -> Vec<bool> {
    let mut cells = outline.variable_table(false);
    for id in outline.variables().filter(|&it| outline[it].is_assigned && !outline[it].is_global())
    {
        let owner = functions.owner(outline, id);
        cells[id] = outline.uses(id).any(|node| functions.around(outline, node) != owner);
    }
    for letrec in outline.nodes().filter(|&node| is_strict && outline[node].kind == Kind::Letrec) {
        let (members, values): (Vec<_>, Vec<_>) = outline.definitions(letrec).unzip();
        for (index, &member) in (0..).zip(&members) {
            if functions.named(member).is_some() {
                continue;
            }
            // The functions of a group are made before any of its other values.
            let is_early = |by: u32| by <= index || outline.function(values[by as usize]).is_some();
            let mut holders =
                outline.uses(member).filter_map(|node| holder(outline, &values, node));
            cells[member] |= holders.any(is_early);
        }
    }
    cells
}
