//! What one of the host's own forms may keep alive, from what it has said of its parts.

use super::value::{LARGE, Sources, Value};
use super::{Finder, Place};
use crate::outline::behaviour::Size;
use crate::outline::summary::UNBOUNDED;
use crate::outline::{Edge, Hint, NodeId, Traits, VarId};
use crate::view::{Binder, Part, Shape, View};

impl<V: View> Finder<'_, V> {
    pub(super) fn form(&mut self, form: NodeId, traits: Traits, place: Place) -> Value {
        let view = self.view;
        // Any other form may be a `try`, which can give a child's value or survive its failure.
        let is_choice = traits.size == Some(Size::Branches) || self.binds_a_field(form);
        let runs_in_order = is_choice || traits.hint == Hint::Arithmetic;
        let returns = traits.behaviour.returns();

        let mut value = Value::default();
        // What the children that are not in tail position give, and what all of them store.
        let mut subjects = Value::default();
        let mut stored = 0;
        let mut own_source = None;
        let mut branches = 0;
        let mut has_result = false;
        view.parts(
            form,
            #[inline(always)]
            |part| {
                let (child, edge) = match part {
                    Part::Child(child, edge) => (child, edge),
                    Part::Binder(variable, binder) => {
                        return self.bind_pattern(variable, binder, subjects, &mut own_source);
                    }
                };
                let part = match edge {
                    Edge::Result | Edge::Branch => self.visit_apart(child, place),
                    _ if returns => self.visit_apart(child, Place::Tail),
                    Edge::Once | Edge::Operand if runs_in_order => self.visit(child, Place::Inner),
                    _ => self.visit_apart(child, Place::Inner),
                };
                value.add_work(part);
                stored |= self.stored(part);
                if edge.is_tail() {
                    value.may_end_in(part);
                } else {
                    subjects.may_be(part);
                }
                if returns {
                    value.tail_calls |= part.tail_calls;
                }
                branches += usize::from(edge == Edge::Branch);
                has_result |= edge == Edge::Result;
                if traits.hint == Hint::Arithmetic {
                    self.note_number(child);
                }
                if edge == Edge::Jump
                    && let Shape::Variable(label) = view.shape(child)
                {
                    self.jumps.entry(label).or_default().push(form);
                }
            },
        );

        // One branch is no choice: a form that skips it gives something else.
        let is_from_tail = has_result || branches > 1 || traits.size == Some(Size::Branches);
        if !is_from_tail || self.is_left_with_value(form) {
            value.is |= LARGE;
        } else if !has_result && !is_choice {
            value.may_be(subjects);
        }
        let is_loop = view.loop_scope(form).is_some();
        match traits.size {
            // A loop has any number of operands.
            Some(Size::Operands) if is_loop => value.is |= LARGE,
            Some(Size::Operands) => value = Value { is: 0, stores: stored, ..value },
            _ => {}
        }
        let own_cost = match traits.hint {
            _ if is_loop => UNBOUNDED,
            Hint::Transparent => 0,
            Hint::Constructor if !self.calls.is_strict => 0,
            _ => 1,
        };
        value.cost = value.cost.saturating_add(own_cost);
        value
    }

    #[inline]
    fn binds_a_field(&self, form: NodeId) -> bool {
        let mut found = false;
        self.view.parts(form, |part| found |= matches!(part, Part::Binder(_, Binder::Field)));
        found
    }

    /// A field is a part of the `subjects`. The form's other variables share its `own` source.
    fn bind_pattern(
        &mut self,
        variable: VarId,
        binder: Binder,
        subjects: Value,
        own: &mut Option<Sources>,
    ) {
        let is_part = binder == Binder::Field
            && subjects.held() & LARGE == 0
            && !self.view.is_assigned(variable);
        self.variables[variable] = match is_part {
            true => Value { mentions: subjects.held(), ..subjects },
            false => Value::of_source(*own.get_or_insert_with(|| self.new_source())),
        };
    }

    /// Whether a jump to a label of this form may carry more than something small.
    fn is_left_with_value(&self, form: NodeId) -> bool {
        let mut found = false;
        if !self.jumps.is_empty() {
            self.view.parts(form, |part| {
                if let Part::Binder(label, Binder::Name) = part {
                    let mut jumps = self.jumps.get(&label).into_iter().flatten();
                    found |= jumps.any(|&jump| self.values[jump].held() != 0);
                }
            });
        }
        found
    }

    /// An operand of arithmetic is small, whatever computes it.
    #[inline]
    fn note_number(&mut self, operand: NodeId) {
        self.footprints[operand].is_bounded = true;
        if let Shape::Variable(variable) = self.view.shape(operand)
            && !self.view.is_assigned(variable)
        {
            self.numbers.push((variable, std::mem::take(&mut self.variables[variable])));
        }
    }
}
