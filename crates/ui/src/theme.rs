//! Fonts, spacing and the colours of the window, named by role. Those of data are in `report::palette`.

use std::sync::Arc;

use curvesmith_calibrate::review::Verdict;
use curvesmith_desk::report::Role;
use curvesmith_desk::report::palette::Rgb;
use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, RichText,
    Stroke, TextStyle, Theme, Ui, vec2,
};

pub const BODY: f32 = 13.0;
pub const SMALL: f32 = 11.5;
pub const GAP: f32 = 8.0;
/// How much larger everything is in presentation mode.
pub const PRESENTATION_ZOOM: f32 = 1.35;

#[derive(Clone, Copy)]
pub struct Colors {
    /// Behind the cards.
    pub canvas: Color32,
    /// Cards, bars and dialogs.
    pub surface: Color32,
    pub stripe: Color32,
    pub control: Color32,
    pub hovered: Color32,
    pub border: Color32,
    pub text: Color32,
    pub muted: Color32,
    pub accent: Color32,
    pub on_accent: Color32,
    pub selected: Color32,
}

const fn hex(rgb: u32) -> Color32 {
    Color32::from_rgb((rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8)
}

const LIGHT: Colors = Colors {
    canvas: hex(0xeef1f5),
    surface: hex(0xffffff),
    stripe: hex(0xf5f7fa),
    control: hex(0xe6eaf0),
    hovered: hex(0xd8dee8),
    border: hex(0xd5dbe4),
    text: hex(0x16202e),
    muted: hex(0x5b687b),
    accent: hex(0x2563eb),
    on_accent: hex(0xffffff),
    selected: hex(0xd6e4fd),
};

const DARK: Colors = Colors {
    canvas: hex(0x0f131a),
    surface: hex(0x181e28),
    stripe: hex(0x1e2531),
    control: hex(0x2a3342),
    hovered: hex(0x364154),
    border: hex(0x2d3646),
    text: hex(0xe2e8f0),
    muted: hex(0x97a3b6),
    accent: hex(0x60a5fa),
    on_accent: hex(0x0b1220),
    selected: hex(0x223d66),
};

pub fn colors(ui: &Ui) -> Colors {
    if ui.visuals().dark_mode { DARK } else { LIGHT }
}

pub fn from_rgb([red, green, blue]: Rgb) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

pub fn role(ui: &Ui, role: Role) -> Color32 {
    from_rgb(role.color(ui.visuals().dark_mode))
}

pub fn bold_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("bold".into()))
}

pub fn bold(text: impl Into<String>) -> RichText {
    RichText::new(text).font(bold_font(BODY))
}

pub fn install(ctx: &Context) {
    let mut fonts = FontDefinitions::default();
    let mut add = |name: &str, bytes: &'static [u8]| {
        fonts
            .font_data
            .insert(name.to_owned(), Arc::new(FontData::from_static(bytes)));
        name.to_owned()
    };
    // egui cannot switch a font's features on, so Inter's tabular digits are fonts of their own that come first.
    let regular = [
        add(
            "Inter digits",
            include_bytes!("../../../assets/fonts/Inter-Regular-Digits.otf"),
        ),
        add(
            "Inter",
            include_bytes!("../../../assets/fonts/Inter-Regular.otf"),
        ),
    ];
    let semibold = [
        add(
            "Inter SemiBold digits",
            include_bytes!("../../../assets/fonts/Inter-SemiBold-Digits.otf"),
        ),
        add(
            "Inter SemiBold",
            include_bytes!("../../../assets/fonts/Inter-SemiBold.otf"),
        ),
    ];
    let proportional = fonts.families.entry(FontFamily::Proportional).or_default();
    proportional.splice(..0, regular);
    let bold = [&semibold, &proportional[..]].concat();
    fonts.families.insert(bold_font(BODY).family, bold);
    ctx.set_fonts(fonts);
    for (theme, colors) in [(Theme::Light, LIGHT), (Theme::Dark, DARK)] {
        ctx.style_mut_of(theme, |style| restyle(style, colors));
    }
}

fn restyle(style: &mut egui::Style, colors: Colors) {
    style.text_styles.extend([
        (TextStyle::Body, FontId::proportional(BODY)),
        (TextStyle::Button, FontId::proportional(BODY)),
        (TextStyle::Small, FontId::proportional(SMALL)),
        (TextStyle::Monospace, FontId::monospace(12.0)),
        (TextStyle::Heading, bold_font(16.0)),
    ]);
    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(GAP, 5.0);
    spacing.button_padding = vec2(8.0, 3.0);
    spacing.interact_size = vec2(40.0, 22.0);
    spacing.scroll = egui::style::ScrollStyle::thin();
    spacing.tooltip_width = 340.0;
    style.interaction.selectable_labels = false;

    let visuals = &mut style.visuals;
    visuals.panel_fill = colors.surface;
    visuals.window_fill = colors.surface;
    visuals.extreme_bg_color = colors.canvas;
    visuals.faint_bg_color = colors.stripe;
    visuals.weak_text_color = Some(colors.muted);
    visuals.window_stroke = Stroke::new(1.0, colors.border);
    visuals.selection.bg_fill = colors.selected;
    visuals.selection.stroke = Stroke::new(1.0, colors.text);
    let verdict = |verdict| from_rgb(Role::Verdict(verdict).color(visuals.dark_mode));
    visuals.warn_fg_color = verdict(Verdict::Watch);
    visuals.error_fg_color = verdict(Verdict::Recalibrate);
    visuals.handle_shape = egui::style::HandleShape::Circle;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.bg_stroke = Stroke::new(1.0, colors.border);
    for (state, fill) in [
        (&mut widgets.noninteractive, colors.surface),
        (&mut widgets.inactive, colors.control),
        (&mut widgets.hovered, colors.hovered),
        (&mut widgets.active, colors.selected),
        (&mut widgets.open, colors.hovered),
    ] {
        state.bg_fill = fill;
        state.weak_bg_fill = fill;
        state.fg_stroke.color = colors.text;
        state.corner_radius = CornerRadius::same(4);
    }
}
