//! An outline and its cells → a list: the operands that must be read ahead of their form.
//!
//! ```text
//! f (g, x)        let t = g in let u = read x in f (t, u)
//! ```
//!
//! An operand can only be a variable, so the cell of `x` is read in front of the call. If `g` is
//! computed at its first use, that may assign `x`, so `g` has to go in front as well.

use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Summary;
use crate::outline::{Binding, Edge, Hint, Kind, NodeId, Outline};

/// The operands before a cell that may act or change, in order.
pub fn read_ahead(outline: &Outline, globals: &[Summary], is_cell: &[bool]) -> Vec<NodeId> {
    debug_assert_eq!(is_cell.len(), outline.variables().len());
    let variable_at = |operand: NodeId| outline[operand].variable;
    let is_unsettled = |&operand: &NodeId| {
        let variable = &outline[variable_at(operand)];
        match variable.binding {
            Binding::Global(index) => {
                variable.is_assigned || globals[index as usize].reading != Behaviour::NOTHING
            }
            // Any other local that distant code can change has a cell of its own.
            _ => variable.has_address,
        }
    };
    let mut ahead = Vec::new();
    if !is_cell.contains(&true) {
        return ahead;
    }
    for node in outline.nodes() {
        let has_only_variables =
            outline[node].kind == Kind::Call && outline[node].traits.hint == Hint::OfVariables;
        let is_operand =
            |child: &NodeId| has_only_variables || outline[*child].edge == Edge::Operand;
        let operands = || outline.children(node).filter(is_operand);
        // Those after the last cell are still read after it, and can stay.
        if let Some(last_cell) = operands().filter(|&it| is_cell[variable_at(it)]).last() {
            ahead.extend(operands().take_while(|&it| it < last_cell).filter(is_unsettled));
        }
    }
    // A form may name an operand after a child that has operands too.
    ahead.sort_unstable();
    ahead
}
