//! The list of all modulation routes, which takes the place of the tabbed panels while it is open.

use egui::{Align, Rect, Response, Stroke, vec2};

use crate::editor::labels::label;
use crate::editor::layout::{Cut, columns, rows};
use crate::editor::number_field::NumberField;
use crate::editor::route_edits::{disconnect, move_out_of_parameters, replace};
use crate::editor::routes::{ListedRoute, RouteSlot, routes};
use crate::editor::theme;
use crate::editor::widgets::{
    Button, Caption, Icon, PanelContext, draw_caption, is_drag_resting_on, menu,
};
use crate::engine::{Control, Route, RouteSource, Settings};

const COLUMNS: usize = 3;
/// There is a cell for every route, and one more for the button that adds one.
const ROWS: usize = (Settings::MAX_ROUTES + 1).div_ceil(COLUMNS);

const CURVE_HELP: &str = "Below 0 the route acts early in its source's travel, and above 0 late.";
const NO_CURVE_HELP: &str = "The host can automate this route, and so it has no curve. A click \
    gives it a curve, and ends the automation.";

/// Draws the button that opens and closes the list.
pub fn routes_button(cx: &mut PanelContext, rect: Rect) {
    let text = match routes(cx.edits.settings()).count() {
        0 => "Routes".into(),
        count => format!("Routes ({count})"),
    };
    let help = "Lists every route. To make one, drag a source from this line on to a knob.";
    let button = Button::new("Routes", help).with_label(&text);
    let response = button.lit(cx.navigation.shows_routes, theme::MODULATION).show(cx.ui, rect);
    cx.navigation.shows_routes ^= response.clicked();
    cx.navigation.shows_capture &= !response.clicked();
    // A dragged source may be on its way to a knob that the list covers.
    cx.navigation.shows_routes &= !is_drag_resting_on(&response);
}

pub fn route_list(cx: &mut PanelContext, rect: Rect) {
    cx.accent = theme::MODULATION;
    cx.ui.painter().rect_filled(rect, theme::CORNER, theme::PANEL);
    let lists = columns(rect.shrink(6.0), [1.0; COLUMNS], theme::WIDE);
    let mut cells = lists.into_iter().flat_map(|list| rows::<ROWS>(list, 2.0));
    let listed = Vec::from_iter(routes(cx.edits.settings()));
    for (&listed, cell) in listed.iter().zip(&mut cells) {
        route_row(cx, cell, listed);
    }
    if let Some(cell) = cells.next() {
        add_button(cx, cell);
    }
}

fn route_row(cx: &mut PanelContext, rect: Rect, listed: ListedRoute) {
    let [from, arrow, to, depth, curve, remove] =
        columns(rect, [74.0, 8.0, 114.0, 64.0, 62.0, 18.0], 2.0);
    let route = listed.route;
    // This is "Mod 1" or "Route 3", as in the name of the route's depth.
    let name = listed.depth_field().name().replace(" Depth", "");
    let is_active = cx.edits.settings().route_reach(&route) != (0.0..=0.0);
    let colour = if is_active { theme::MODULATION } else { theme::INACTIVE };
    Icon::Right.paint(cx.ui.painter(), arrow.center(), colour);

    let names = cx.edits.macro_names().clone();
    let help = Control::Mod1Source.spec().help;
    let opener = cx.menu_button(from, &format!("{name} Source"), help, &route.source.label(&names));
    let sources = || RouteSource::ALL.map(|source| (source, source.label(&names))).into();
    if let Some(source) = menu(&opener, sources, Some(route.source), cx.accent) {
        replace(cx.edits, listed, Route { source, ..route });
    }
    let help = Control::Mod1Dest.spec().help;
    let opener = cx.menu_button(to, &format!("{name} Destination"), help, label(route.destination));
    if let Some(destination) = destination_menu(&opener, Some(route.destination)) {
        replace(cx.edits, listed, Route { destination, ..route });
    }
    match listed.slot {
        RouteSlot::Parameters(parameters) => {
            cx.row(depth, parameters.depth, Caption::None);
            let name = format!("{name} Curve");
            let button = Button::new(&name, NO_CURVE_HELP).with_label("Add curve");
            if button.flat().text_colour(theme::FAINT).clicked(cx.ui, curve) {
                move_out_of_parameters(cx.edits, listed);
            }
        }
        RouteSlot::Saved(index) => {
            cx.route_number_row(depth, NumberField::Depth(index), Control::Mod1Depth.spec().help);
            cx.route_number_row(curve, NumberField::Curve(index), CURVE_HELP);
            plot_curve(cx, curve, route);
        }
    }
    let name = format!("Remove {name}");
    if Button::icon(Icon::Cross, &name, "Removes this route.").flat().clicked(cx.ui, remove) {
        disconnect(cx.edits, listed);
    }
}

fn plot_curve(cx: &PanelContext, row: Rect, route: Route) {
    let plot = Rect::from_center_size(row.left_center() + vec2(14.0, -1.0), vec2(16.0, 12.0));
    let point = |step: u8| {
        let value = f32::from(step) / 8.0;
        plot.lerp_inside([value, 1.0 - Route { depth: 100.0, ..route }.offset(value)])
    };
    cx.ui.painter().line((0..=8).map(point).collect(), Stroke::new(1.2, theme::LABEL));
}

fn destination_menu(opener: &Response, current: Option<Control>) -> Option<Control> {
    let items = || {
        let mut controls = Vec::from_iter(Control::ALL.into_iter().filter(|it| it.is_routable()));
        controls.sort_by_key(|control| control.spec().group as u8);
        controls.into_iter().map(|control| (control, label(control).into())).collect()
    };
    menu(opener, items, current, theme::MODULATION)
}

fn add_button(cx: &mut PanelContext, mut rect: Rect) {
    let source = cx.navigation.source.unwrap_or(RouteSource::Macro1);
    let help =
        format!("Routes {} to a control that you choose.", source.label(cx.edits.macro_names()));
    let opener = Button::new("Add route", &help).show(cx.ui, rect.cut_left(80.0));
    rect.cut_left(theme::GAP);
    draw_caption(cx.ui, rect, Align::Min, "or drag a source on to a knob", theme::FAINT);
    if let Some(destination) = destination_menu(&opener, None) {
        cx.connect(source, destination);
    }
}
