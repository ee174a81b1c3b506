//! The items that stand next to a specialised function.
//!
//! | Item | What it gives |
//! | --- | --- |
//! | `__unfold_f` | the body, from known values and the code of the unknown ones |
//! | `__closure_f` | the body under binders for the unknown parameters |
//! | `__function_f` | for a recursive `f`: the `fn` item for these known values |
//! | `__call_f` | for a recursive `f`: the body or a call of that item, whichever terminates |

use std::collections::{HashMap, HashSet};

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{GenericParam, Generics, Ident, Type, parse_quote};

use super::super::facts::{Facts, mentions, type_name};
use super::super::graph::STATIC;
use super::super::methods;
use super::super::term::{Lambda, Origin, Param, Program};
use super::super::types::parameters;
use super::super::{explain, runtime, types};
use super::entry::{self, Entry};
use super::large::is_large;
use super::{Emitter, Mode, calls};

/// Lints would only repeat what they say of the function as it is written.
pub fn quiet() -> TokenStream {
    crate::lints::allow(
        proc_macro2::Span::call_site(),
        "warnings unused nonstandard_style clippy::all clippy::pedantic clippy::nursery clippy::restriction",
    )
}

/// The specialisers of the `#[specialize]` functions, from the block's divisions in the order they are tried.
/// All but the last say which functions they have rewritten.
pub fn specializers(divisions: &[(&Facts, &Program, Option<&[usize]>)]) -> TokenStream {
    let Some(&(facts, ..)) = divisions.last() else { return TokenStream::new() };
    let (mut items, mut entries) = (TokenStream::new(), Vec::from_iter(facts.functions.iter().map(|_| Vec::new())));
    let mut is_spare = vec![false; facts.functions.len()];
    for (division, &(facts, program, rewritten)) in divisions.iter().enumerate() {
        let (all, reaches) = (0..facts.functions.len(), |from, to| from == to || facts.leads_back(from, to));
        let differs =
            |&root: &usize| rewritten.is_none_or(|rewritten| rewritten.iter().any(|&index| reaches(root, index)));
        let roots: Vec<usize> = all.clone().filter(|&index| facts.is_annotated(index)).filter(differs).collect();
        if rewritten.is_some() {
            let (plain, ..) = divisions[divisions.len() - 1];
            all.for_each(|index| {
                is_spare[index] |= roots.iter().any(|&root| root == index || plain.leads_back(root, index))
            });
        }
        let mut emitter = Emitter::new(facts, program, division, &is_spare);
        let mut extensions = emitter.extensions(&roots);
        // Only writing a function shows what it lifts, and its signature depends on that.
        let lifters: Vec<usize> = emitter.lifted.iter().filter(|it| it.is_generic).map(|it| it.function).collect();
        if !lifters.is_empty() {
            let lifts = |index| lifters.iter().any(|&lifter| lifter == index || facts.leads_back(index, lifter));
            emitter = Emitter::new(facts, program, division, &is_spare);
            emitter.lifts_generics = (0..facts.functions.len()).map(lifts).collect();
            extensions = emitter.extensions(&roots);
        }
        items.extend(extensions);
        roots.iter().for_each(|&index| entries[index].push(emitter.entry(index)));
    }
    items.extend(facts.functions.iter().zip(entries).map(|(function, entries)| entry::specializer(function, entries)));
    items
}

/// `fn(inputs) -> result`. A result that borrows only from known values borrows from constants.
pub fn pointer(inputs: Vec<Type>, result: Type) -> TokenStream {
    let result = settled(&inputs, result);
    quote!(fn(#(#inputs),*) -> #result)
}

fn settled(inputs: &[Type], mut result: Type) -> Type {
    if !inputs.iter().any(|input| {
        types::name_lifetimes(&mut input.clone(), "'_") || input.to_token_stream().to_string().contains('\'')
    }) {
        types::name_lifetimes(&mut result, "'static");
    }
    result
}

/// `Code<ty>`, with a lifetime that a signature can elide no longer.
fn code(ty: &Type) -> TokenStream {
    let (mut ty, runtime) = (ty.clone(), runtime());
    types::name_lifetimes(&mut ty, "'__code");
    quote!(#runtime::Code<#ty>)
}

/// A function's signature, divided.
struct Division<'a> {
    name: &'a Ident,
    lambda: &'a Lambda,
    generics: Generics,
    turbofish: TokenStream,
    /// Every parameter, with its declared type and its type at stage 0.
    params: Vec<(&'a Param, &'a Type, TokenStream)>,
    known: Vec<&'a Ident>,
    known_types: Vec<TokenStream>,
    result: Type,
    pointer: TokenStream,
}

impl<'a> Emitter<'a> {
    fn new(facts: &'a Facts<'a>, program: &'a Program, division: usize, is_spare: &[bool]) -> Self {
        Emitter {
            arm_labels: 0,
            facts,
            program,
            division,
            function: 0,
            lifts_generics: vec![false; facts.functions.len()],
            holds_code: vec![false; program.variables.len()],
            modes: vec![Mode::Value; program.targets.len()],
            labels: Vec::new(),
            large: None,
            handles: Vec::new(),
            exits: Vec::new(),
            returns_in_place: false,
            unfolded: Vec::new(),
            consumer: STATIC,
            lifted: Vec::new(),
            is_spare: is_spare.to_vec(),
            joins: 0,
            arrivals: HashMap::new(),
        }
    }

    pub(super) fn helper(&self, role: &str, function: &Ident) -> Ident {
        format_ident!("__{role}{}_{}", self.division, function.unraw())
    }

    /// The generating extensions of `roots`, and of all that they unfold.
    fn extensions(&mut self, roots: &[usize]) -> TokenStream {
        let mut items: TokenStream = roots.iter().map(|&index| self.closure_function(index)).collect();
        let mut has_body = vec![false; self.facts.functions.len()];
        while let Some(index) = self.unfolded.pop() {
            if !std::mem::replace(&mut has_body[index], true) {
                items.extend(self.unfolding_function(index));
                if self.facts.leads_back(index, index) && !roots.contains(&index) {
                    items.extend(self.closure_function(index));
                }
            }
        }
        items
    }

    fn division(&mut self, index: usize) -> Division<'a> {
        (self.function, self.returns_in_place) = (index, false);
        self.holds_code.fill(false);
        self.arrivals.clear();
        let (sig, function) = (&self.facts.functions[index].sig, self.program.functions[index].as_ref());
        let lambda =
            function.and_then(|function| function.body.as_ref()).expect("a function that is called has been analysed");
        self.measure(&lambda.body);
        let (mut params, mut replaced) = (Vec::new(), Vec::new());
        for (param, input) in self.program.arrows[lambda.arrow].params.iter().zip(parameters(sig)) {
            let ty = match self.two_level_type(param, &input.ty, &sig.generics) {
                Some(callable) => {
                    replaced.push(type_name(types::referent(&input.ty).map_or(&input.ty, |(ty, _)| ty)));
                    callable
                }
                None if self.is_dynamic(param.node) => code(&input.ty),
                None => input.ty.to_token_stream(),
            };
            params.push((param, &*input.ty, ty));
        }
        let mut generics = types::without(&sig.generics, &replaced);
        let arguments = generics.params.iter().filter_map(|param| match param {
            GenericParam::Type(syn::TypeParam { ident, .. }) | GenericParam::Const(syn::ConstParam { ident, .. }) => {
                Some(ident)
            }
            GenericParam::Lifetime(_) => None,
        });
        let turbofish = quote!(::<#(#arguments),*>);
        generics.params.insert(0, parse_quote!('__code));

        let (unknown, known): (Vec<_>, Vec<_>) = params.iter().partition(|(param, ..)| self.is_dynamic(param.node));
        if self.lifts_generics[index] {
            let given = known.iter().filter(|(param, ..)| param.arrow.is_none());
            let names: HashSet<String> = given.flat_map(|(_, ty, _)| mentions(ty)).collect();
            let may_be_unsized =
                |param: &syn::TypeParam| param.bounds.to_token_stream().to_string().contains("? Sized");
            let lifted =
                sig.generics.type_params().filter(|it| names.contains(&it.ident.to_string()) && !may_be_unsized(it));
            for syn::TypeParam { ident, .. } in lifted {
                generics.make_where_clause().predicates.push(parse_quote!(#ident: ::stage_runtime::Lift));
            }
        }
        let result = types::result(&sig.output);
        Division {
            name: &sig.ident,
            lambda,
            generics,
            turbofish,
            known: known.iter().map(|(param, ..)| &param.name).collect(),
            known_types: known.iter().map(|(param, _, ty)| self.passed(param, ty)).collect(),
            pointer: pointer(unknown.iter().map(|&&(_, ty, _)| ty.clone()).collect(), result.clone()),
            result,
            params,
        }
    }

    /// `Fn(..) -> Code<..>`, if `param` is a static closure that takes or gives code.
    pub(super) fn two_level_type(&self, param: &Param, ty: &Type, generics: &Generics) -> Option<TokenStream> {
        let (inputs, result) = types::callable(ty, generics).filter(|_| self.is_two_level(param))?;
        let inputs = self.program.arrows[param.arrow?].params.iter().zip(&inputs);
        let inputs = inputs.map(|(input, ty)| if self.is_dynamic(input.node) { code(ty) } else { quote!(#ty) });
        let result = code(&result);
        Some(quote!(Fn(#(#inputs),*) -> #result))
    }

    fn passed(&self, param: &Param, ty: &TokenStream) -> TokenStream {
        if self.is_two_level(param) { quote!(&dyn #ty) } else { ty.clone() }
    }

    fn entry(&mut self, index: usize) -> Entry {
        let Division { name, generics, turbofish, params, known, pointer, .. } = self.division(index);
        let (mut inputs, mut args) = (Vec::new(), Vec::new());
        for (param @ Param { name, .. }, _, ty) in params.iter().filter(|(param, ..)| param.known) {
            let Some(arrow) = param.arrow.filter(|_| self.is_two_level(param)) else {
                inputs.push((name.clone(), ty.clone(), false));
                args.push(quote!(#name));
                continue;
            };
            let own: Vec<_> =
                (0..self.program.arrows[arrow].params.len()).map(|it| format_ident!("__input_{it}")).collect();
            let what = format!("the generator `{name}` of code");
            inputs.push((name.clone(), quote!(impl #ty), true));
            args.push(quote!(&|#(#own),*| __cx.generator(#what, || #name(#(#own),*))));
        }
        let call = if self.facts.leads_back(index, index) {
            let (function, site) =
                (self.helper("function", name), calls::site(quote!(false), &vec![Origin::Fresh; known.len()]));
            quote!(#function #turbofish(__cx, #site, #(#args),*))
        } else {
            let closure = self.helper("closure", name);
            quote!(#closure #turbofish(__cx, #(#args),*))
        };
        let notes: Vec<_> = self.lifted.iter().filter_map(|it| Some((it.function, it.note.as_deref()?))).collect();
        Entry {
            generics,
            inputs,
            pointer,
            call,
            explanation: explain::explain(self.facts, self.program, index, &notes),
        }
    }

    /// The expression that looks up a call by its known arguments.
    fn lookup(&self, division: &Division) -> TokenStream {
        let (runtime, Division { pointer, .. }) = (runtime(), division);
        let keys = division.params.iter().filter(|(param, ..)| !self.is_dynamic(param.node)).map(
            |(param @ Param { name, .. }, ty, _)| {
                let is_reference = self.is_two_level(param) || types::referent(ty).is_some();
                let probe = if is_reference {
                    quote!(#runtime::Probe::new(#name))
                } else {
                    quote!(#runtime::Probe::new(&#name))
                };
                let hashed =
                    mentions(ty).is_disjoint(&self.facts.loosely_hashed).then(|| quote!(.or_else(|| #probe.hashed())));
                let contents = quote!(None #hashed.or_else(|| #runtime::Probe::new(&#name).lifted()));
                if is_reference { quote!(.reference(#name, || #contents)) } else { quote!(.value(&#name, #contents)) }
            },
        );
        let function = self.facts.functions[self.function];
        let text = methods::display(function);
        let short = text.rsplit("::").next();
        quote!(__cx.call::<#pointer>(#text, #short, __site) #(#keys)*)
    }

    fn closure_function(&mut self, index: usize) -> TokenStream {
        let division = self.division(index);
        let Division { name, lambda, generics, turbofish, params, known, known_types, result, pointer } = &division;
        let unknown: Vec<_> = params.iter().filter(|(param, ..)| self.is_dynamic(param.node)).collect();
        let expected = result;
        let result = settled(&unknown.iter().map(|&&(_, ty, _)| ty.clone()).collect::<Vec<_>>(), result.clone());
        let result = (!matches!(&result, Type::Tuple(unit) if unit.elems.is_empty())).then(|| quote!(-> #result));
        let inputs = unknown.iter().map(
            |(Param { name, mutable, .. }, ty, _)| if *mutable { quote!(mut #name: #ty) } else { quote!(#name: #ty) },
        );

        // Written in place, a dynamic `return` can stay a `return`.
        let is_in_place = self.is_dynamic(self.program.targets[lambda.returns].exit) || !self.facts.is_called(index);
        let body = if is_in_place && !is_large(&lambda.body) {
            self.returns_in_place = true;
            self.stage_zero_target(lambda.returns, Mode::Code, |this| this.generate(&lambda.body, Mode::Code))
        } else {
            self.unfolded.push(index);
            let args = params.iter().map(
                |(Param { name, node, .. }, ..)| {
                    if self.is_dynamic(*node) { quote!(next!(#name)) } else { quote!(#name) }
                },
            );
            let unfold = self.helper("unfold", name);
            quote!(#unfold #turbofish(__cx, false, #(#args),*))
        };
        let (runtime, quiet, clause, closure) =
            (runtime(), quiet(), &generics.where_clause, self.helper("closure", name));
        let mut items = quote! {
            #quiet
            fn #closure #generics(__cx: &#runtime::Specializer, #(#known: #known_types),*) -> #runtime::Code<#pointer> #clause {
                let __guarded = false;
                next!(|#(#inputs),*| #result { prev!(__cx.whole(__cx.region::<#expected>(|| #body))) })
            }
        };
        if self.facts.leads_back(index, index) {
            let (function, lookup) = (self.helper("function", name), self.lookup(&division));
            items.extend(quote! {
                #quiet
                fn #function #generics(__cx: &#runtime::Specializer, __site: #runtime::CallSite, #(#known: #known_types),*) -> #runtime::Code<#pointer> #clause {
                    #lookup.function(|| #closure #turbofish(__cx, #(#known),*))
                }
            });
        }
        items
    }

    fn unfolding_function(&mut self, index: usize) -> TokenStream {
        let division = self.division(index);
        let Division { name, lambda, generics, turbofish, params, known, result, .. } = &division;
        let (body, result) = (self.unfolded_body(lambda), code(result));
        let names: Vec<&Ident> = params.iter().map(|(param, ..)| &param.name).collect();
        let tys: Vec<TokenStream> = params.iter().map(|(param, _, ty)| self.passed(param, ty)).collect();
        let (runtime, quiet, clause, unfold) =
            (runtime(), quiet(), &generics.where_clause, self.helper("unfold", name));
        let mut items = quote! {
            #quiet
            fn #unfold #generics(__cx: &#runtime::Specializer, __guarded: bool, #(#names: #tys),*) -> #result #clause {
                __cx.step();
                #body
            }
        };
        if self.facts.leads_back(index, index) {
            let (call, closure, lookup) =
                (self.helper("call", name), self.helper("closure", name), self.lookup(&division));
            let unknown = names.iter().filter(|name| !known.contains(name));
            items.extend(quote! {
                #quiet
                fn #call #generics(__cx: &#runtime::Specializer, __site: #runtime::CallSite, #(#names: #tys),*) -> #result #clause {
                    let mut __call = #lookup;
                    if __call.unfolds() {
                        return #unfold #turbofish(__cx, __site.guarded, #(#names),*);
                    }
                    let __callee = __call.definition(|| #closure #turbofish(__cx, #(#known),*));
                    next!(prev!(__callee)(#(prev!(#unknown)),*))
                }
            });
        }
        items
    }
}
