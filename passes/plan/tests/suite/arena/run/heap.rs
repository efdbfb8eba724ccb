//! Values, and where they are kept. Nothing is freed, so all can be measured after a run.

use std::rc::Rc;

use crate::arena::syntax::{Id, Var};

/// The index of a thunk.
pub type Address = usize;

/// The index of a variable or a cell, which holds an address unless it is empty.
pub type Slot = usize;

#[derive(Clone, Debug)]
pub enum Value {
    Int(i64),
    Data(u8, Rc<[Address]>),
    /// A `Term::Fun`. It shares the slots of its free variables.
    Function(Id, Environment),
    /// Code, and copies of what it captures.
    Closure(Var, Rc<[Address]>),
    Delayed(Address),
    Pointer(Slot),
}

#[derive(Clone, Debug)]
pub enum Thunk {
    Waiting(Id, Environment),
    /// For the result of a function without parameters.
    Calling(Value),
    Running,
    Done(Value),
    Thrown(i64),
}

/// The locals in scope, innermost first.
#[derive(Clone, Debug, Default)]
pub struct Environment(Option<Rc<(Var, Slot, Environment)>>);

impl Environment {
    pub fn with(&self, x: Var, slot: Slot) -> Self {
        Environment(Some(Rc::new((x, slot, self.clone()))))
    }

    pub fn find(&self, x: Var) -> Option<Slot> {
        let mut rest = self;
        loop {
            let (name, slot, outer) = rest.0.as_deref()?;
            if *name == x {
                return Some(*slot);
            }
            rest = outer;
        }
    }
}

#[derive(Default)]
pub struct Heap {
    pub thunks: Vec<Thunk>,
    pub slots: Vec<Option<Address>>,
}

impl Heap {
    pub fn allocate(&mut self, thunk: Thunk) -> Address {
        self.thunks.push(thunk);
        self.thunks.len() - 1
    }

    pub fn keep(&mut self, value: Value) -> Address {
        self.allocate(Thunk::Done(value))
    }

    pub fn slot(&mut self, content: Option<Address>) -> Slot {
        self.slots.push(content);
        self.slots.len() - 1
    }

    pub fn fill(&mut self, slot: Slot, value: Value) {
        self.slots[slot] = Some(self.keep(value));
    }

    pub fn bind(&mut self, env: &Environment, x: Var, address: Address) -> Environment {
        env.with(x, self.slot(Some(address)))
    }

    pub fn bind_all(&mut self, env: &Environment, xs: &[Var], all: &[Address]) -> Environment {
        xs.iter().zip(all).fold(env.clone(), |env, (&x, &address)| self.bind(&env, x, address))
    }
}
