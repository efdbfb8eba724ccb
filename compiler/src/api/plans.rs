//! Asking about the plans for a host's own IR.

use std::any::TypeId;
use std::fmt;
use std::hash::Hash;
use std::marker::PhantomData;
use std::sync::Arc;

use nanolift_plan::{Plan, Representation, Summary};

use crate::db::Db;
use crate::db::plans::erased::Erased;
use crate::db::plans::queries::{Named, Planning, Question};

/// A view of what a [`Planner`](crate::Planner) holds.
pub struct Plans<'db, Node, Var> {
    db: &'db Db,
    types: PhantomData<fn(Node, Var)>,
}

impl<'db, Node, Var> Plans<'db, Node, Var>
where
    Node: Copy + Eq + Hash + Send + Sync + 'static,
    Var: Clone + Eq + Hash + Send + Sync + 'static,
{
    /// What [`Planner::with_database`](crate::Planner::with_database) put into `database`; nothing
    /// if it put none. Inside a tracked function of the host's, what this is asked becomes a
    /// dependency.
    ///
    /// # Panics
    ///
    /// If that planner has other types for its nodes or its variables.
    pub fn of(database: &'db dyn salsa::Database) -> Self {
        let types = Planning::of(database).types(database);
        assert!(
            types.is_none_or(|types| types == TypeId::of::<(Node, Var)>()),
            "this database's planner is not for `{}`",
            std::any::type_name::<(Node, Var)>(),
        );
        Plans { db: database, types: PhantomData }
    }

    /// The definition of this name.
    pub fn definition(self, name: &Var) -> Option<Planned<'db, Node, Var>> {
        let named = Named::definition(self.db, Erased::key(name.clone()))?;
        Some(Planned { plans: self, named })
    }
}

/// One definition of a [`Planner`](crate::Planner).
///
/// A host's query that has read one of these answers runs again only if that answer changes. For
/// that, a node must keep its id from edit to edit.
pub struct Planned<'db, Node, Var> {
    plans: Plans<'db, Node, Var>,
    named: Named,
}

const IS_DEFINED: &str = "a definition cannot be removed while it is borrowed";

impl<'db, Node, Var> Planned<'db, Node, Var>
where
    Node: Copy + Eq + Hash + Send + Sync + 'static,
    Var: Clone + Eq + Hash + Send + Sync + 'static,
{
    /// Its name.
    pub fn name(self) -> &'db Var {
        self.named.name(self.plans.db).get()
    }

    /// The whole plan. A clone of it is cheap, and borrows nothing.
    pub fn plan(self) -> &'db Plan<Node, Var> {
        self.named.plan(self.plans.db).expect(IS_DEFINED).get()
    }

    /// What the other definitions know of it. Nothing is planned for this.
    pub fn summary(self) -> Summary {
        self.named.summary(self.plans.db).expect(IS_DEFINED)
    }

    /// As [`Plan::free_variables`].
    pub fn free_variables(self, node: Node) -> Option<Vec<Var>> {
        self.ask(node, |plan, &node| {
            Some(plan.free_variables(node)?.into_iter().cloned().collect())
        })
    }

    /// As [`Plan::level`].
    pub fn level(self, node: Node) -> Option<u32> {
        self.ask(node, |plan, &node| plan.level(node))
    }

    /// As [`Plan::groups`].
    pub fn groups(self, node: Node) -> Option<Vec<Vec<Var>>> {
        self.ask(node, |plan, &node| {
            let owned = |group: Vec<&Var>| group.into_iter().cloned().collect();
            Some(plan.groups(node)?.into_iter().map(owned).collect())
        })
    }

    /// What becomes of a nested function.
    pub fn representation(self, function: Node) -> Option<Representation> {
        self.ask(function, |plan, &node| plan.representation(node))
    }

    /// Any other question. `question` gets the plan and `subject`, and must capture nothing: it is
    /// known by its type, so all that it depends on has to be in `subject`.
    pub fn ask<S, T, Q>(self, subject: S, question: Q) -> T
    where
        S: Clone + Eq + Hash + Send + Sync + 'static,
        T: Clone + PartialEq + Send + Sync + 'static,
        Q: Fn(&Plan<Node, Var>, &S) -> T + Send + Sync + 'static,
    {
        const { assert!(size_of::<Q>() == 0, "a question must be a closure that captures nothing") };
        let key = Erased::key((TypeId::of::<Q>(), subject.clone()));
        let ask = Arc::new(move |plan: &Erased| Erased::new(question(plan.get(), &subject)));
        self.named
            .answer(self.plans.db, Question { key, ask })
            .expect(IS_DEFINED)
            .get::<T>()
            .clone()
    }
}

/// Deriving these would ask the same of `Node` and `Var`.
macro_rules! views {
    ($($view:ident),*) => {$(
        impl<Node, Var> Clone for $view<'_, Node, Var> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<Node, Var> Copy for $view<'_, Node, Var> {}

        impl<Node, Var> fmt::Debug for $view<'_, Node, Var> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($view)).finish_non_exhaustive()
            }
        }
    )*};
}

views!(Plans, Planned);
