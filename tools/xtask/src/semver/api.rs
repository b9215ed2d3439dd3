//! The public paths of a set of crates, found by following re-exports through their rustdoc JSON.

use anyhow::{Context, Result};
use rustdoc_types::{Attribute, Crate, Id, Impl, Item, ItemEnum, ItemKind, ItemSummary};
use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

/// Where an item is defined. Unlike an id, it is the same in the JSON of every crate.
#[derive(PartialEq, Eq, Hash)]
pub struct Definition<'a> {
    path: &'a [String],
    kind: ItemKind,
}

/// An item, with the crate whose ids it uses.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub owner: &'a Crate,
    pub item: &'a Item,
}

/// One public path.
#[derive(Clone)]
pub struct Export<'a> {
    pub library: &'a str,
    pub path: String,
    pub is_hidden: bool,
    /// `None` for an item of another project.
    pub node: Option<Node<'a>>,
}

/// How a user's crate writes an item.
pub struct Name {
    pub path: String,
    pub is_hidden: bool,
}

pub struct Api<'a> {
    crates: &'a [Crate],
    pub exports: Vec<Export<'a>>,
    nodes: HashMap<Definition<'a>, Node<'a>>,
    /// The index in `exports` of each item's best path.
    homes: HashMap<Definition<'a>, usize>,
    third_parties: RefCell<BTreeSet<PathBuf>>,
}

impl<'a> Definition<'a> {
    pub fn of(owner: &'a Crate, id: Id) -> Option<Self> {
        let summary = owner.paths.get(&id)?;
        Some(Self { path: &summary.path, kind: summary.kind })
    }
}

impl<'a> Node<'a> {
    fn root(owner: &'a Crate) -> Self {
        Self { owner, item: &owner.index[&owner.root] }
    }

    pub fn name(self) -> &'a str {
        self.item.name.as_deref().unwrap_or_default()
    }

    pub fn library(self) -> &'a str {
        Self::root(self.owner).name()
    }

    pub fn children(self, ids: &[Id]) -> Vec<Self> {
        let items = ids.iter().filter_map(|id| self.owner.index.get(id));
        items.map(|item| Self { item, ..self }).collect()
    }

    pub fn is_hidden(self) -> bool {
        self.item.attrs.contains(&Attribute::Other("#[doc(hidden)]".into()))
    }

    pub fn is_exhaustive(self) -> bool {
        !self.item.attrs.contains(&Attribute::NonExhaustive)
    }
}

impl<'a> Api<'a> {
    pub fn new(crates: &'a [Crate]) -> Self {
        let mut api = Self {
            crates,
            exports: Vec::new(),
            nodes: HashMap::new(),
            homes: HashMap::new(),
            third_parties: RefCell::default(),
        };
        for owner in crates {
            for item in owner.index.values().filter(|item| item.crate_id == 0) {
                if let Some(definition) = Definition::of(owner, item.id) {
                    api.nodes.insert(definition, Node { owner, item });
                }
            }
        }
        for root in crates.iter().map(Node::root) {
            let library = root.name();
            api.add(Export { library, path: library.into(), is_hidden: false, node: Some(root) });
        }

        // The best path comes first: a documented one in the crate that defines the item.
        api.exports.sort_by_key(|export| {
            let is_abroad = export.node.is_none_or(|node| node.library() != export.library);
            (export.is_hidden, is_abroad)
        });
        for (index, export) in api.exports.iter().enumerate() {
            if let Some(node) = export.node
                && let Some(definition) = Definition::of(node.owner, node.item.id)
            {
                api.homes.entry(definition).or_insert(index);
            }
        }
        api
    }

    fn add(&mut self, export: Export<'a>) {
        self.add_members(&export);
        self.exports.push(export);
    }

    fn add_members(&mut self, parent: &Export<'a>) {
        let Some(node) = parent.node else { return };
        let members = match &node.item.inner {
            ItemEnum::Module(module) => node.children(&module.items),
            ItemEnum::Enum(enumeration) => node.children(&enumeration.variants),
            _ => return,
        };
        for member in members {
            let mut export = Export { node: Some(member), ..parent.clone() };
            export.is_hidden |= member.is_hidden();
            let mut name = member.name();
            if let ItemEnum::Use(import) = &member.item.inner {
                export.node = import.id.and_then(|id| self.node(member.owner, id));
                export.is_hidden |= export.node.is_some_and(Node::is_hidden);
                if import.is_glob && export.node.is_some() {
                    self.add_members(&export);
                    continue;
                }
                name = if import.is_glob { "*" } else { &import.name };
            }
            export.path += &format!("::{name}");
            self.add(export);
        }
    }

    /// The item that `owner` calls `id`, in whichever of the crates it is defined.
    pub fn node(&self, owner: &'a Crate, id: Id) -> Option<Node<'a>> {
        match owner.index.get(&id) {
            Some(item) if item.crate_id == 0 => Some(Node { owner, item }),
            _ => self.nodes.get(&Definition::of(owner, id)?).copied(),
        }
    }

    /// Every `impl` block but those that follow from a blanket impl, in a fixed order.
    pub fn impls(&self) -> Vec<(Node<'a>, &'a Impl)> {
        let mut found = Vec::new();
        for owner in self.crates {
            let mut items: Vec<_> = owner.index.values().collect();
            items.sort_by_key(|item| item.id);
            for item in items {
                if let ItemEnum::Impl(block) = &item.inner
                    && block.blanket_impl.is_none()
                {
                    found.push((Node { owner, item }, block));
                }
            }
        }
        found
    }

    /// Fails for an item that has no public path.
    pub fn name(&self, owner: &'a Crate, id: Id) -> Result<Name> {
        let summary = owner.paths.get(&id).context("it names a private item")?;
        if !self.crates.iter().any(|own| Node::root(own).name() == summary.path[0]) {
            return Ok(Name { path: self.foreign_path(owner, summary), is_hidden: false });
        }
        let home = Definition::of(owner, id).and_then(|definition| self.homes.get(&definition));
        let home = home.with_context(|| format!("{} is private", summary.path.join("::")))?;
        let export = &self.exports[*home];
        Ok(Name { path: export.path.clone(), is_hidden: export.is_hidden })
    }

    /// The JSON has only the path of the definition, which may pass through private modules.
    /// A wrong guess at the public one shows when the checks are compiled against the release.
    fn foreign_path(&self, owner: &Crate, summary: &ItemSummary) -> String {
        let segments: Vec<_> = summary.path.iter().map(String::as_str).collect();
        match segments[..] {
            ["core", "sync", "atomic", name] => format!("std::sync::atomic::{name}"),
            ["core" | "alloc" | "std", module, .., name] => format!("std::{module}::{name}"),
            _ => {
                let library = &owner.external_crates[&summary.crate_id];
                self.third_parties.borrow_mut().insert(library.path.clone());
                format!("{}::{}", library.name, segments[segments.len() - 1])
            }
        }
    }

    /// The compiled libraries of other projects whose items [`Self::name`] was asked for.
    pub fn third_parties(&self) -> BTreeSet<PathBuf> {
        self.third_parties.borrow().clone()
    }
}
