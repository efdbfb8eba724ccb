//! `Serialize` and `Deserialize` for trees and their parts.
//!
//! A tree is its arenas, its variables and its root, and an id is a number. Nothing nests more
//! deeply than a form's fields do.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::tree::arena::Arena;
use super::tree::id::{Id, Key, Origin};
use super::tree::language::{Language, Tree};
use super::tree::list::{List, NonEmpty};
use super::tree::name::Name;
use super::tree::vars::{Role, Var, Vars};

/// Implements both traits by way of another type.
macro_rules! stored_as {
    ($(impl$(<$item:ident>)? for $type:ty { |$this:ident| $store:expr, |$stored:ident: $as:ty| $load:expr })*) => {$(
        impl$(<$item: Serialize>)? Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $this = self;
                $store.serialize(serializer)
            }
        }

        impl<'de, $($item: Deserialize<'de>)?> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let $stored = <$as>::deserialize(deserializer)?;
                Result::<_, &str>::map_err($load, D::Error::custom)
            }
        }
    )*};
}

stored_as! {
    impl for Origin { |this| this.0, |number: u32| Ok(Origin(number)) }
    impl for Var { |this| this.0, |number: u32| Ok(Var(number)) }
    impl for Name { |this| this.as_str(), |text: String| Ok(text.into()) }
    impl<T> for List<T> { |this| this[..], |items: Vec<T>| Ok(items.into()) }
    impl<T> for NonEmpty<T> {
        |this| this[..],
        |items: Vec<T>| NonEmpty::new(items).ok_or("this list may not be empty")
    }
    impl<N> for Arena<N> {
        |this| Vec::from_iter(this.origins().iter().zip(&this.nodes)),
        |nodes: Vec<(Origin, N)>| Ok(arena_of(nodes))
    }
    impl for Vars {
        |this| Vec::from_iter(this.iter().map(|var| (this.name(var), this.origin(var), this.role(var)))),
        |entries: Vec<(Name, Origin, Role)>| Ok(vars_of(entries))
    }
}

fn arena_of<N>(nodes: Vec<(Origin, N)>) -> Arena<N> {
    let mut arena = Arena::default();
    nodes.into_iter().for_each(|(origin, node)| _ = arena.push(node, origin));
    arena
}

fn vars_of(entries: Vec<(Name, Origin, Role)>) -> Vars {
    let mut vars = Vars::default();
    entries.into_iter().for_each(|(name, origin, role)| _ = vars.add(name, origin, role));
    vars
}

impl<N> Serialize for Id<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(self.index() as u32)
    }
}

impl<'de, N> Deserialize<'de> for Id<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Id::new(u32::deserialize(deserializer)? as usize))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Tree")]
struct Stored<Nodes, Variables> {
    nodes: Nodes,
    variables: Variables,
    root: u32,
}

impl<L: Language<Arenas: Serialize>> Serialize for Tree<L> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let root = self.root.index() as u32;
        Stored { nodes: &self.arenas, variables: &self.vars, root }.serialize(serializer)
    }
}

impl<'de, L: Language<Arenas: Deserialize<'de>>> Deserialize<'de> for Tree<L> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { nodes, variables, root } = Stored::deserialize(deserializer)?;
        let tree = Tree::new(nodes, variables, Id::new(root as usize));
        let fault = "a node's child is missing or not older than it, or a variable is missing";
        tree.is_well_formed_throughout().then_some(tree).ok_or_else(|| D::Error::custom(fault))
    }
}
