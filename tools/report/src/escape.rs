//! Keeps the user's text from being taken for markup or for a terminal's commands.

/// `text` with its control characters spelled out, so that a name in a file cannot drive the terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown
}

pub(crate) fn markdown_text(text: &str) -> String {
    let mut escaped = String::new();
    for character in printable(text).chars() {
        if "\\`*_[]<>|&~$".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

pub(crate) fn latex_text(text: &str) -> String {
    let is_negative = text.starts_with('-') && text.parse::<f64>().is_ok();
    let escape = |(place, character): (usize, char)| match character {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
        '\\' => r"\textbackslash{}".to_owned(),
        '^' => r"\textasciicircum{}".to_owned(),
        '~' => r"\textasciitilde{}".to_owned(),
        '<' | '>' | '|' => format!("${character}$"),
        // At the start of a row, these would be taken for arguments of the line break.
        '[' | '*' => format!("{{{character}}}"),
        '-' if is_negative && place == 0 => "$-$".to_owned(),
        '×' => r"$\times$".to_owned(),
        '±' => r"$\pm$".to_owned(),
        'Δ' => r"$\Delta$".to_owned(),
        _ => character.to_string(),
    };
    printable(text).chars().enumerate().map(escape).collect()
}
