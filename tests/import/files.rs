//! Files as tools save them, and words that must stay words.

use crate::sbml::Sbml;
use crate::support::import;

fn named(name: &str) -> String {
    let model =
        Sbml::new().amounts("A", 10.0).parameters("k", 1.0).reaction("J", "A >", "(times k A)");
    let text = model.text();
    ["m", "A", "k", "J"].iter().fold(text, |text, id| {
        text.replace(&format!("id='{id}'"), &format!("id='{id}' name='{name}'"))
    })
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = named("Жуков");
    let expected = import("m.xml", &text, None).clean().source.text().to_owned();
    assert!(expected.contains("/// Жуков\nval k = 1"));
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{}", text.replace("UTF-8", "UTF-16"))
            .encode_utf16()
            .flat_map(order)
            .collect()
    };
    // Windows-1251 has the Russian alphabet in order from 0xC0.
    let cyrillic =
        |c: char| if c.is_ascii() { c as u8 } else { (c as u32 - 'А' as u32 + 0xC0) as u8 };
    let prefixed = text
        .replace('<', "<s:")
        .replace("<s:/", "</s:")
        .replace("<s:?", "<?")
        .replace("xmlns=", "xmlns:s=");
    let variants: [Vec<u8>; 9] = [
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.replace("UTF-8", "windows-1251").chars().map(cyrillic).collect(),
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        format!("\n  {}", text.replace('\n', "")).into(),
        text.replace("<sbml", "<!DOCTYPE sbml SYSTEM 'absent.dtd'><sbml").into(),
        text.replace("<ci> k ", "<ci><!-- rate --><![CDATA[k]]>")
            .replace("'10'", "' 1E+01 '")
            .into(),
        text.replace("</reaction>", "<annotation><rateRule/></annotation></reaction>").into(),
        prefixed.into(),
    ];
    for (index, bytes) in variants.iter().enumerate() {
        assert_eq!(import("m.xml", bytes, None).clean().source.text(), expected, "variant {index}");
    }
}

#[test]
fn names_and_notes_stay_text() {
    let trap = "*/ *) &quot;&#10;val k = 9&#13;&#x2028;&#x85;run 5 of A() &#x202E; ``` (*";
    let notes = format!("<notes><p>{trap}</p></notes><listOfCompartments>");
    let text = named(trap).replace("<listOfCompartments>", &notes);
    let imported = import("x\nrun A().xml", text, None).clean();
    assert_eq!(imported.lines("val "), ["cell = 2", "A = 10", "k = 1"]);
    assert!(imported.lines("run").is_empty());
    assert!(!imported.source.text().contains(['\r', '\u{2028}', '\u{85}', '\u{202E}', '`']));

    let odd = Sbml::new().amounts("a&quot;;b\\", 1.0).import().clean();
    assert_eq!(odd.lines("    "), [r#"count(a__b_) as "a\";b\\""#]);
}

#[test]
fn the_model_keeps_its_credit() {
    let about = "<notes><body xmlns='http://www.w3.org/1999/xhtml'><p>Free for <b>any</b> use.</p></body></notes>\
        <annotation><r:RDF xmlns:r='r' xmlns:x='x'><r:Description>\
        <x:creator><r:Bag><r:li><x:N><x:Family>Roe</x:Family><x:Given>Jo</x:Given></x:N></r:li></r:Bag></x:creator>\
        <x:isDescribedBy><r:Bag><r:li r:resource='urn:paper:1'/></r:Bag></x:isDescribedBy>\
        </r:Description></r:RDF></annotation><listOfCompartments>";
    let imported =
        import("some/m.xml", named("Decay").replace("<listOfCompartments>", about), None);
    let comments: Vec<_> =
        imported.source.text().lines().filter_map(|line| line.strip_prefix("// ")).collect();
    assert_eq!(
        comments,
        [
            "Imported from m.xml.",
            "Decay",
            "Free for any use.",
            "Encoded by Jo Roe",
            "Described in urn:paper:1"
        ]
    );
}

#[test]
fn no_entity_is_expanded_or_followed() {
    for entity in ["'text'", "SYSTEM 'secret.txt'"] {
        let doctype = format!("<!DOCTYPE sbml [<!ENTITY e {entity}>]>\n<sbml");
        import("m.xml", named("&e;").replace("<sbml", &doctype), None).says(
            "unsupported",
            "<!ENTITY",
            "entity",
        );
    }
}
