//! The tree, before a plan and after it.

use std::collections::{BTreeSet, HashMap, HashSet};

use nanolift_plan::Behaviour;

pub type Id = usize;
pub type Var = usize;

#[derive(Clone, Debug)]
pub enum Term {
    Int(i64),
    Var(Var),
    Fun(Vec<Var>, Id),
    Call(Id, Vec<Id>),
    /// A call in A-normal form, whose parts are variables that the planner sees no nodes for.
    CallVariables(Id, Vec<Id>),
    Let(Var, Id, Id),
    Letrec(Vec<(Var, Id)>, Id),
    Own(Own),

    // Only a plan makes these.
    Direct(Var, Vec<Id>),
    Jump(Var, Vec<Id>),
    /// A closure, or without code a record.
    Capture(Option<Var>, Vec<Var>),
    Field(Var, Var, usize, Id),
    Cell(Option<Id>),
    ReadCell(Var),
    FillCell(Var, Id),
}

/// A form of the host's own.
#[derive(Clone, Debug)]
pub struct Own {
    pub op: Op,
    pub children: Vec<Id>,
    /// So many of the first children are variables that the planner sees no nodes for.
    pub operands: usize,
    pub binders: Vec<Var>,
    pub target: Option<Target>,
}

#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub name: Var,
    pub is_cell: bool,
}

pub const NIL: u8 = 0;
/// A head and a tail.
pub const CONS: u8 = 1;
/// A tail and a head.
pub const SNOC: u8 = 2;
pub const PAIR: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Less,
    /// The two lowest bits, which keeps a count of rounds small.
    Low,
    Pack(u8),
    /// Binds the fields of a `CONS`. With four binders it is an or-pattern that takes a `SNOC` too.
    Case,
    Unpair,
    First,
    IsCons,
    /// It has no meaning unless `IsCons` holds.
    Head,
    If,
    /// Evaluates its first child even by need.
    Seq,
    For,
    While,
    Break,
    Return,
    Throw,
    Try,
    /// Catches even numbers, and passes the others on.
    TryEven,
    /// Has one handler for even numbers and one for odd.
    TryBoth,
    Print,
    /// How much has been printed.
    Now,
    /// A counter that another thread raises between any two reads.
    Poll,
    /// Prints a number when the function around it ends.
    Defer,
    Set,
    Address,
    New,
    Load,
    Store,
    /// A memoized thunk that the program can pass about.
    Delay,
    /// What a plan makes of `Delay`: its child is a function.
    Suspend,
    Force,
    /// Forces and calls the parts of any value, for a number of steps that its first child limits.
    Walk,
}

/// What the host says of one node, in place of what it says of its kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Claim {
    /// Neither a behaviour nor a size.
    Silent,
    Is(Behaviour),
    Small,
}

/// Children come before their parents.
#[derive(Clone, Debug, Default)]
pub struct Arena {
    pub terms: Vec<Term>,
    pub claims: HashMap<Id, Claim>,
    /// The variables that some form assigns or points to.
    pub assigned: HashSet<Var>,
    pub variables: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub name: Var,
    /// Unless it is a function, it is computed at its first use.
    pub root: Id,
    pub is_mutable: bool,
}

#[derive(Clone, Debug)]
pub struct Source {
    pub arena: Arena,
    /// Callees come first. A group of several definitions is a cycle.
    pub groups: Vec<Vec<Definition>>,
    /// A function of one number.
    pub main: Var,
}

impl Arena {
    pub fn add(&mut self, term: Term) -> Id {
        if let Term::Own(Own { target: Some(Target { name, is_cell: false }), .. }) = term {
            self.assigned.insert(name);
        }
        self.terms.push(term);
        self.terms.len() - 1
    }

    pub fn fresh(&mut self) -> Var {
        self.variables += 1;
        self.variables - 1
    }

    pub fn variable_at(&self, node: Id) -> Option<Var> {
        match self.terms[node] {
            Term::Var(x) => Some(x),
            _ => None,
        }
    }

    pub fn is_function(&self, node: Id) -> bool {
        matches!(self.terms[node], Term::Fun(..))
    }

    /// The free variables of each term, globals among them. No binder may hide another.
    pub fn free_variables(&self) -> Vec<BTreeSet<Var>> {
        let mut table: Vec<BTreeSet<Var>> = Vec::new();
        for term in &self.terms {
            let mut free = BTreeSet::from_iter(term.mentions());
            for child in term.children() {
                free.extend(&table[child]);
            }
            for binder in term.binders() {
                free.remove(&binder);
            }
            table.push(free);
        }
        table
    }
}

impl Term {
    fn children(&self) -> Vec<Id> {
        match self {
            Term::Int(_) | Term::Var(_) | Term::Capture(..) | Term::ReadCell(_) => Vec::new(),
            Term::Fun(_, child) | Term::Field(.., child) | Term::FillCell(_, child) => vec![*child],
            Term::Call(callee, arguments) | Term::CallVariables(callee, arguments) => {
                [&[*callee], &arguments[..]].concat()
            }
            Term::Let(_, value, body) => vec![*value, *body],
            Term::Letrec(group, body) => group.iter().map(|it| it.1).chain([*body]).collect(),
            Term::Own(own) => own.children.clone(),
            Term::Direct(_, arguments) | Term::Jump(_, arguments) => arguments.clone(),
            Term::Cell(value) => Vec::from_iter(*value),
        }
    }

    pub fn binders(&self) -> Vec<Var> {
        match self {
            Term::Fun(parameters, _) => parameters.clone(),
            Term::Let(x, ..) | Term::Field(x, ..) => vec![*x],
            Term::Letrec(group, _) => group.iter().map(|member| member.0).collect(),
            Term::Own(own) => own.binders.clone(),
            _ => Vec::new(),
        }
    }

    /// The variables that it names itself, apart from code.
    fn mentions(&self) -> Vec<Var> {
        match self {
            Term::Var(x) | Term::Jump(x, _) | Term::ReadCell(x) | Term::FillCell(x, _) => vec![*x],
            Term::Field(_, holder, ..) => vec![*holder],
            Term::Capture(_, captured) => captured.clone(),
            Term::Own(own) => own.target.iter().map(|target| target.name).collect(),
            _ => Vec::new(),
        }
    }
}

impl Source {
    /// Whether each definition mentions only its own group and those before it.
    pub fn is_well_scoped(&self) -> bool {
        let free = self.arena.free_variables();
        let mut defined = BTreeSet::new();
        self.groups.iter().all(|group| {
            defined.extend(group.iter().map(|definition| definition.name));
            group.iter().all(|definition| free[definition.root].is_subset(&defined))
        })
    }
}
