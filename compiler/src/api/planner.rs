//! Editing the definitions of a host that keeps its own IR.

use std::any::TypeId;
use std::fmt;
use std::hash::Hash;
use std::marker::PhantomData;
use std::sync::Arc;

use nanolift_plan::{Description, Error, Ir, Options, Plan, Summary};
use rustc_hash::FxHashMap;
use salsa::{Database, DatabaseImpl};

use super::plans::Plans;
use crate::db::plans::erased::Erased;
use crate::db::plans::queries::{Described, Planning};
use crate::db::plans::registry::{Definition, Made, Registry};

/// The definitions of a program in the host's own IR, and a [`Plan`] for each. A definition sees
/// only a [`Summary`] of each other one, so an edit plans its users again only if that changes.
///
/// A definition's name is the variable by which the others mention it. `D` is the salsa database.
/// The [`Var`](crate::ir::Var)s of `language!` trees serve as such names only where all the trees
/// number a global alike, its own tree included. Nothing is known of any other.
///
/// ```
/// use nanolift::Planner;
/// use nanolift::plan::{Describe, Ir};
///
/// enum Expr {
///     Var(&'static str),
///     Call(usize, usize),
///     Fun(&'static [&'static str], usize),
/// }
/// struct Arena(Vec<Expr>);
///
/// impl Ir for Arena {
///     type Node = usize;
///     type Var = &'static str;
///
///     fn describe(&self, node: usize, d: &mut Describe<Self>) {
///         match &self.0[node] {
///             Expr::Var(x) => d.variable(x),
///             Expr::Call(f, argument) => d.call(*f, [*argument]),
///             Expr::Fun(xs, body) => d.function(*xs, *body),
///         };
///     }
/// }
///
/// let calling = |callee| {
///     Arena(vec![Expr::Var(callee), Expr::Var("x"), Expr::Call(0, 1), Expr::Fun(&["x"], 2)])
/// };
/// let mut planner = Planner::new();
/// planner.define("f", &calling("g"), 3_usize)?;
/// planner.define("g", &calling("x"), 3_usize)?;
/// assert_eq!(planner.changes().added, ["f", "g"]);
///
/// // `g` is still a function of one argument, so `f` calls it as before.
/// planner.define("g", &calling("h"), 3_usize)?;
/// assert_eq!(planner.changes().changed, ["g"]);
///
/// let f = planner.plans().definition(&"f").unwrap();
/// assert_eq!(f.free_variables(2).unwrap(), ["x"]);
/// # Ok::<(), nanolift::plan::Error<usize>>(())
/// ```
pub struct Planner<Node, Var, D = DatabaseImpl> {
    database: D,
    registry: Registry,
    types: PhantomData<fn(Node, Var)>,
}

/// The plans that differ from one [`Planner::changes`] to the next. Each list is in the order in
/// which its definitions were first planned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlanChanges<Var> {
    /// The definitions that are new.
    pub added: Vec<Var>,
    /// Those whose description differs, or for which applying the plan builds something else. An
    /// edit that no description shows, such as one of a number, is not among them.
    pub changed: Vec<Var>,
    /// Those that are gone.
    pub removed: Vec<Var>,
}

impl<Var> PlanChanges<Var> {
    /// Whether nothing differs.
    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.changed.is_empty() && self.removed.is_empty()
    }
}

impl<Node, Var> Planner<Node, Var>
where
    Node: Copy + Eq + Hash + Send + Sync + 'static,
    Var: Clone + Eq + Hash + Send + Sync + 'static,
{
    /// No definitions, and the default options.
    pub fn new() -> Self {
        Self::with_database(DatabaseImpl::new())
    }
}

impl<Node, Var> Default for Planner<Node, Var>
where
    Node: Copy + Eq + Hash + Send + Sync + 'static,
    Var: Clone + Eq + Hash + Send + Sync + 'static,
{
    fn default() -> Self {
        Self::new()
    }
}

impl<Node, Var, D: Database> Planner<Node, Var, D>
where
    Node: Copy + Eq + Hash + Send + Sync + 'static,
    Var: Clone + Eq + Hash + Send + Sync + 'static,
{
    /// No definitions, inside the host's own salsa database, whose queries can then read the plans
    /// through [`Plans::of`]. A database holds one set of them: any that it had is emptied.
    pub fn with_database(mut database: D) -> Self {
        let registry = Registry::new(&mut database, TypeId::of::<(Node, Var)>());
        Planner { database, registry, types: PhantomData }
    }

    /// The database, to call the host's own queries on. A clone of it can plan on another thread.
    pub fn database(&self) -> &D {
        &self.database
    }

    /// The database, to set the host's own inputs.
    pub fn database_mut(&mut self) -> &mut D {
        &mut self.database
    }

    /// The options in force.
    pub fn options(&self) -> &Options {
        Planning::of(&self.database).options(&self.database)
    }

    /// Changes the options.
    pub fn set_options(&mut self, options: Options) {
        self.registry.edit(&mut self.database, |edit| edit.set_options(options));
    }

    /// Adds or replaces a definition, whose value is `root`. If the description is malformed,
    /// nothing changes. [`Ir::global`] counts for a global that is neither defined nor declared.
    pub fn define(
        &mut self,
        name: Var,
        ir: &impl Ir<Node = Node, Var = Var>,
        root: impl Into<Node>,
    ) -> Result<(), Error<Node>> {
        self.set(name, Description::of(ir, root)?, |global| ir.global(global));
        Ok(())
    }

    /// As [`define`](Self::define), for a tree whose nodes are borrowed: see
    /// [`Description::map_nodes`]. A global that is neither defined nor declared is unknown.
    pub fn define_described(&mut self, name: Var, description: Description<Node, Var>) {
        self.set(name, description, |_| Summary::UNKNOWN);
    }

    fn set(
        &mut self,
        name: Var,
        mut description: Description<Node, Var>,
        given: impl Fn(&Var) -> Summary,
    ) {
        let key = |name: &Var| Erased::key(name.clone());
        let mut spellings = Vec::new();
        if let Some(all) = description.take_spellings() {
            let all = FxHashMap::from_iter(all);
            let named = description.globals().chain([&name]);
            spellings.extend(named.map(|variable| (key(variable), all.get(variable).cloned())));
        }
        let definition = Definition {
            spellings,
            outline: description.outline().clone(),
            globals: description.globals().map(|global| (key(global), given(global))).collect(),
            assigned: description.assigned_globals().map(key).collect(),
            described: Described {
                description: Erased::new(Arc::new(description)),
                join: |description, decisions| {
                    let description: &Arc<Description<Node, Var>> = description.get();
                    Plan::new(description.clone(), decisions).map(Erased::new)
                },
            },
        };
        self.registry.edit(&mut self.database, |edit| edit.define(Erased::key(name), definition));
    }

    /// Says what the definitions may know of a name: of a primitive, or of a definition that code
    /// outside the planner may replace. One that a definition assigns is always unknown.
    pub fn declare(&mut self, name: Var, summary: Summary) {
        self.registry.edit(&mut self.database, |edit| edit.declare(Erased::key(name), summary));
    }

    /// Removes a name's definition and its declaration, and says whether it had either.
    pub fn remove(&mut self, name: &Var) -> bool {
        self.registry.edit(&mut self.database, |edit| edit.remove(&Erased::key(name.clone())))
    }

    /// The plans. None is made until it is asked for.
    pub fn plans(&self) -> Plans<'_, Node, Var> {
        Plans::of(&self.database)
    }

    /// Plans, and says which plans differ from the last time that this was asked.
    pub fn changes(&mut self) -> PlanChanges<Var> {
        let [mut old, mut new] = self.registry.take_changes(&self.database);
        [&mut old, &mut new].into_iter().for_each(|all| all.sort_by_key(|made| made.serial));
        let mut before = FxHashMap::from_iter(old.iter().map(|made| (&made.name, &made.plan)));
        let name = |made: &Made| made.name.get::<Var>().clone();
        let (mut added, mut changed) = (Vec::new(), Vec::new());
        for made in &new {
            match before.remove(&made.name) {
                None => added.push(name(made)),
                Some(old) if !Self::builds_the_same(old.get(), made.plan.get()) => {
                    changed.push(name(made))
                }
                Some(_) => {}
            }
        }
        let removed = old.iter().filter(|made| before.contains_key(&made.name)).map(name).collect();
        PlanChanges { added, changed, removed }
    }

    fn builds_the_same(a: &Plan<Node, Var>, b: &Plan<Node, Var>) -> bool {
        a.description() == b.description() && a.decisions().builds_the_same_as(b.decisions())
    }
}

impl<Node, Var, D> fmt::Debug for Planner<Node, Var, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Planner").finish_non_exhaustive()
    }
}
