//! Imports point one way, as `docs/code.md` says.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::Visit;
use syn::{Attribute, Item, UseTree};

use crate::support::{read, repo};

/// The modules of some folders. Each may import only those before it.
const ORDERS: &[(&str, &str)] = &[
    (
        "",
        "text size_limits error verdict files model format runtime smt stats options program \
         frontend certificate outcome reduce engine abstraction analyse report compare cli",
    ),
    ("model", "system question sets wording run"),
    ("runtime", "threads suspension usage memory turns stop group control supervise"),
    ("smt", "term script values reply config dump watch pipe preamble session probe"),
    (
        "compare",
        "code_page results query definition tasks contenders command machine measure reading score ranking plots \
         report findings spreadsheet store runner export",
    ),
    (
        "engine",
        "encode witness task explore forward backward flow equation summary evidence entrant scout portfolio",
    ),
];

/// Modules, each with earlier ones that it must not know either.
const STRANGERS: [(&str, &str); 6] = [
    ("smt", "model format"),
    ("program", "model format"),
    ("frontend", "model"),
    ("certificate", "format"),
    ("reduce", "format smt program frontend"),
    ("engine", "format program frontend"),
];

type ModulePath = Vec<String>;

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let says_test =
        |list: &syn::MetaList| list.path.is_ident("cfg") && list.tokens.to_string() == "test";
    attributes.iter().any(|attribute| attribute.meta.require_list().is_ok_and(says_test))
}

/// The paths that a module spells outside its tests, each from the root of the crate.
#[derive(Default)]
struct Module {
    name: ModulePath,
    children: Vec<String>,
    uses: Vec<ModulePath>,
    /// Its `use` items, by the names that they bring in.
    imports: BTreeMap<String, ModulePath>,
}

impl Module {
    /// `path` from the root, unless it leads to another crate or to something local.
    fn absolute(&self, path: &[String]) -> Option<ModulePath> {
        let ups = path.iter().take_while(|part| *part == "super").count();
        match path[0].as_str() {
            "crate" => Some(path[1..].to_vec()),
            "self" => Some([&self.name, &path[1..]].concat()),
            "super" => Some([&self.name[..self.name.len() - ups], &path[ups..]].concat()),
            _ if self.children.contains(&path[0]) => Some([&self.name, path].concat()),
            _ => None,
        }
    }

    fn import(&mut self, prefix: &[String], tree: &UseTree) {
        let longer = |part: &syn::Ident| [prefix, &[part.to_string()]].concat();
        let (path, name) = match tree {
            UseTree::Path(step) => return self.import(&longer(&step.ident), &step.tree),
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(prefix, tree));
            }
            UseTree::Name(leaf) => (longer(&leaf.ident), leaf.ident.to_string()),
            UseTree::Rename(leaf) => (longer(&leaf.ident), leaf.rename.to_string()),
            UseTree::Glob(_) => (prefix.to_vec(), "*".into()),
        };
        if let Some(path) = self.absolute(&path) {
            self.uses.push(path.clone());
            self.imports.insert(name, path);
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Use(syn::ItemUse { attrs, .. })
            | Item::Mod(syn::ItemMod { attrs, .. })
            | Item::Fn(syn::ItemFn { attrs, .. })
                if is_for_tests(attrs) => {}
            Item::Use(import) => self.import(&[], &import.tree),
            _ => syn::visit::visit_item(self, item),
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let parts: Vec<_> = path.segments.iter().map(|part| part.ident.to_string()).collect();
        if parts.len() > 1 {
            self.uses.extend(self.absolute(&parts));
        }
        syn::visit::visit_path(self, path);
    }
}

/// Adds the module `name` and all inside it to `modules`.
fn load(name: ModulePath, modules: &mut BTreeMap<ModulePath, Module>) {
    let stem = repo(&format!("src/{}", name.join("/")));
    let files = [format!("{stem}.rs"), format!("{stem}/mod.rs"), format!("{stem}/lib.rs")];
    let file = files.iter().find(|file| Path::new(file).is_file()).unwrap();
    let syntax = syn::parse_file(&read(file)).unwrap();
    let mut module = Module { name: name.clone(), ..Module::default() };
    for item in &syntax.items {
        if let Item::Mod(child @ syn::ItemMod { content: None, .. }) = item
            && !is_for_tests(&child.attrs)
        {
            module.children.push(child.ident.to_string());
            load([&name[..], &[child.ident.to_string()]].concat(), modules);
        }
    }
    module.visit_file(&syntax);
    modules.insert(name, module);
}

/// The module that defines what `path` names, however it was re-exported.
fn home(path: &[String], modules: &BTreeMap<ModulePath, Module>) -> ModulePath {
    let depth = (0..=path.len()).rfind(|&depth| modules.contains_key(&path[..depth])).unwrap();
    match path.get(depth).and_then(|name| modules[&path[..depth]].imports.get(name)) {
        Some(source) => home(&[source, &path[depth + 1..]].concat(), modules),
        None => path[..depth].to_vec(),
    }
}

/// Each module with each module that it imports from.
fn imports() -> BTreeSet<(ModulePath, ModulePath)> {
    let mut modules = BTreeMap::new();
    load(Vec::new(), &mut modules);
    let uses =
        modules.values().flat_map(|module| module.uses.iter().map(|path| (&module.name, path)));
    uses.map(|(user, path)| (user.clone(), home(path, &modules))).collect()
}

/// What is wrong with an import, if anything.
fn fault(user: &[String], used: &[String]) -> Option<&'static str> {
    let common = user.iter().zip(used).take_while(|(left, right)| left == right).count();
    let (own, other) = (user.get(common)?, used.get(common)?);
    let (_, order) = ORDERS.iter().find(|(folder, _)| *folder == user[..common].join("/"))?;
    let rank = |name| order.split_whitespace().position(|listed| listed == name);
    let is_stranger = |&(module, strangers): &(&str, &str)| {
        common == 0 && module == own && strangers.split(' ').any(|stranger| stranger == other)
    };
    match rank(own).zip(rank(other)) {
        None => Some("one of them has no place in the order"),
        Some((own, other)) if own < other => Some("it comes later in the order"),
        Some(_) if STRANGERS.iter().any(is_stranger) => Some("it must not know of that"),
        Some(_) => None,
    }
}

#[test]
fn imports_point_one_way() {
    let describe = |(user, used): (ModulePath, ModulePath)| {
        let why = fault(&user, &used)?;
        Some(format!("{} imports {}, but {why}", user.join("::"), used.join("::")))
    };
    let faults: Vec<_> = imports().into_iter().filter_map(describe).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn imports_are_followed_through_re_exports_and_wrong_ones_are_noticed() {
    let path = |text: &str| text.split("::").map(String::from).collect::<Vec<_>>();
    assert!(imports().contains(&(path("reduce::fuse"), path("model::system::effect"))));
    assert_eq!(fault(&path("reduce::fuse"), &path("certificate::format")), None);
    for (user, used) in [
        ("certificate::simplify", "reduce::fuse"),
        ("model::system::rule", "model::run::replay"),
        ("smt::term", "model::system::rule"),
        ("unlisted", "text"),
    ] {
        assert!(fault(&path(user), &path(used)).is_some(), "{user} may import {used}");
    }
}
