//! How much the values of chosen terms keep alive, beyond what their free variables do.

use std::collections::{BTreeSet, HashMap};

use super::heap::{Address, Environment, Heap, Slot, Thunk, Value};
use crate::arena::syntax::{Arena, Id, Var};

#[derive(Default)]
pub struct Probe {
    /// The terms to measure, each with the group that it is defined in, if that is recursive. Its
    /// members are made with the value, so what they hold is not there already.
    watched: HashMap<Id, Vec<Var>>,
    free: Vec<BTreeSet<Var>>,
    samples: Vec<Sample>,
}

/// One evaluation of a watched term.
struct Sample {
    term: Id,
    /// What its free variables held at the start.
    given: Vec<Address>,
    value: Option<Value>,
}

impl Probe {
    pub fn new(arena: &Arena, watched: HashMap<Id, Vec<Var>>) -> Self {
        Probe { watched, free: arena.free_variables(), samples: Vec::new() }
    }

    /// Gives the number of a new sample, if the term is watched.
    pub fn start(&mut self, term: Id, held: impl Fn(Var) -> Option<Address>) -> Option<usize> {
        let group = self.watched.get(&term)?;
        let outside = self.free[term].iter().filter(|x| !group.contains(x));
        let given = outside.filter_map(|&x| held(x)).collect();
        self.samples.push(Sample { term, given, value: None });
        Some(self.samples.len() - 1)
    }

    pub fn finish(&mut self, sample: usize, value: &Value) {
        self.samples[sample].value = Some(value.clone());
    }

    /// For each watched term that gave a value, the most objects that one of its values retains.
    /// What the `globals` hold is alive anyway.
    pub fn retained(&self, heap: &Heap, globals: &[Slot]) -> HashMap<Id, usize> {
        let mut most = HashMap::new();
        for Sample { term, given, value } in &self.samples {
            let Some(value) = value else { continue };
            let mut is_marked = vec![false; heap.thunks.len()];
            let in_globals = globals.iter().filter_map(|&slot| heap.slots[slot]);
            self.mark(heap, in_globals.chain(given.iter().copied()).collect(), &mut is_marked);
            let retained = self.mark(heap, self.parts(heap, value), &mut is_marked);
            let so_far = most.entry(*term).or_default();
            *so_far = retained.max(*so_far);
        }
        most
    }

    /// Counts the objects that `pending` reaches, and that were not marked before.
    fn mark(&self, heap: &Heap, mut pending: Vec<Address>, is_marked: &mut [bool]) -> usize {
        let mut count = 0;
        while let Some(address) = pending.pop() {
            if std::mem::replace(&mut is_marked[address], true) {
                continue;
            }
            count += 1;
            pending.extend(match &heap.thunks[address] {
                Thunk::Waiting(term, env) => self.captured(heap, *term, env),
                Thunk::Calling(value) | Thunk::Done(value) => self.parts(heap, value),
                Thunk::Running | Thunk::Thrown(_) => Vec::new(),
            });
        }
        count
    }

    fn parts(&self, heap: &Heap, value: &Value) -> Vec<Address> {
        match value {
            Value::Int(_) => Vec::new(),
            Value::Data(_, fields) | Value::Closure(_, fields) => fields.to_vec(),
            Value::Function(term, env) => self.captured(heap, *term, env),
            Value::Delayed(address) => vec![*address],
            Value::Pointer(slot) => Vec::from_iter(heap.slots[*slot]),
        }
    }

    /// A closure or a thunk keeps only its free variables, as in a compiler that is safe for space.
    fn captured(&self, heap: &Heap, term: Id, env: &Environment) -> Vec<Address> {
        self.free[term].iter().filter_map(|&x| heap.slots[env.find(x)?]).collect()
    }
}
