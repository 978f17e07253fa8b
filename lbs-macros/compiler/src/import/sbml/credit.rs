//! What a file says of its model's subject, its authors and its sources.

use roxmltree::Node;

use super::xml::Element;

/// The elements of XHTML that end the paragraph before them.
const BLOCKS: [&str; 14] =
    ["p", "div", "br", "li", "tr", "dt", "h1", "h2", "h3", "h4", "h5", "h6", "title", "pre"];

/// The qualifiers of an annotation that name a source, and how each is introduced.
const SOURCES: [(&str, &str); 3] =
    [("is", "Listed as"), ("isDescribedBy", "Described in"), ("isDerivedFrom", "Derived from")];

pub(super) fn paragraphs(root: Element<'_>, model: Element<'_>) -> Vec<String> {
    let title = model.attribute("name").or(model.attribute("id"));
    let mut paragraphs = Vec::from_iter(title.map(str::to_owned));
    let extras = || [root, model].into_iter().flat_map(Element::children);
    paragraphs.extend(extras().filter(|one| one.name() == "notes").flat_map(notes));
    let annotations = extras().filter(|one| one.name() == "annotation").flat_map(Element::children);
    let descriptions = annotations.filter(|one| one.name() == "RDF").flat_map(Element::children);
    for statement in descriptions.flat_map(Element::children) {
        let items = statement.children().flat_map(Element::children);
        let (lead, items): (_, Vec<_>) = match SOURCES.iter().find(|one| one.0 == statement.name())
        {
            Some(&(_, lead)) => (
                lead,
                items.filter_map(|one| one.node().attribute("resource")).map(Into::into).collect(),
            ),
            None if statement.name() == "creator" => ("Encoded by", items.map(person).collect()),
            None => continue,
        };
        paragraphs.extend((!items.is_empty()).then(|| format!("{lead} {}", items.join(", "))));
    }
    paragraphs.retain(|paragraph| !paragraph.trim().is_empty());
    paragraphs
}

fn notes(notes: Element<'_>) -> Vec<String> {
    let (mut paragraphs, mut current) = (Vec::new(), String::new());
    let is_code = |node: Node<'_, '_>| matches!(node.tag_name().name(), "style" | "script");
    for node in notes.node().descendants() {
        match node.tag_name().name() {
            _ if node.is_text() && !node.parent().is_some_and(is_code) => {
                current += node.text().unwrap_or_default();
            }
            "td" | "th" | "dd" => current.push(' '),
            name if BLOCKS.contains(&name) => paragraphs.push(std::mem::take(&mut current)),
            _ => {}
        }
    }
    paragraphs.push(current);
    paragraphs
}

/// The name and the institution on a vCard.
fn person(card: Element<'_>) -> String {
    let field = |names: [&str; 2]| {
        card.descendants().find(|one| names.contains(&one.name())).map(Element::text)
    };
    let institution = field(["Orgname", "organization-name"]).map(|name| format!("({name})"));
    let parts = [field(["Given", "given-name"]), field(["Family", "family-name"]), institution];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
}
