// The plan as SVG. A block's colour is its destination, and its pale end is the part that the demand does not fill.
#include <array>
#include <iterator>

#include <fmt/format.h>

#include "circuit/pairs.hpp"
#include "core/format.hpp"
#include "planner/render.hpp"
#include "present/printable.hpp"
#include "present/table.hpp"

namespace sdd::planner {
namespace {

// In pixels.
constexpr double left_edge = 130;
constexpr double period_width = 840;
constexpr double meter_edge = left_edge + period_width + 24;
constexpr double meter_width = 90;
constexpr double page_width = meter_edge + meter_width + 86;
constexpr double top_edge = 128;
constexpr double character_width = 7;

/// Paul Tol's "light" scheme, which stays distinct for the colour-blind and takes black text.
constexpr std::array colours{"#77aadd", "#ee8866", "#eedd88", "#ffaabb", "#99ddff", "#44bb99", "#bbcc33", "#aaaa00"};

std::string xml(std::string_view text) {
    std::string safe;
    for (const char c : printable(text))
        safe += c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '>' ? "&gt;" : std::string{c};
    // XML has no way to write these two code points.
    for (const std::string_view illegal : {"\xEF\xBF\xBE", "\xEF\xBF\xBF"}) {
        for (std::size_t at = 0; (at = safe.find(illegal, at)) != std::string::npos;) safe.replace(at, 3, "\uFFFD");
    }
    return safe;
}

class Drawing {
public:
    explicit Drawing(const Job& job)
        : job_{job},
          fabric_{job.settings.fabric},
          lane_{job.demand.hosts <= 16    ? 28.0
                : job.demand.hosts <= 128 ? 15.0
                                          : 3.0},
          bottom_{top_edge + lane_ * job.demand.hosts} {}

    std::string draw() {
        add(R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" )"
            R"(font-family="sans-serif" font-size="12"><title>{2}</title><rect width="100%" height="100%" fill="#fff"/>)",
            page_width, bottom_ + 56, xml(setting_of(job_)));
        add(R"(<text x="12" y="24" font-size="15" font-weight="bold">{}</text>)", xml(setting_of(job_)));
        double y = 28;
        for (const std::string& line : verdict_of(job_)) label(12, y += 17, "start", line);
        draw_lanes();
        draw_slots();
        draw_packet_rates();
        label(left_edge, bottom_ + 40, "start",
              "Each block is a circuit to the host that it names; its pale part is idle. Grey bars are "
              "reconfigurations.");
        add("</svg>");
        return std::move(svg_);
    }

private:
    template <typename... Values>
    void add(fmt::format_string<Values...> text, Values&&... values) {
        fmt::format_to(std::back_inserter(svg_), text, std::forward<Values>(values)...);
        svg_ += '\n';
    }

    /// `y` is the middle of the text.
    void label(double x, double y, std::string_view anchor, std::string_view text) {
        add(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y + 4, anchor, xml(text));
    }

    /// Fills the height of a host's lane.
    void bar(double x, double width, std::uint32_t host, std::string_view colour, std::string_view more = "/>") {
        add(R"(<rect x="{:.2f}" y="{}" width="{:.2f}" height="{}" fill="{}"{})", x, top_edge + lane_ * host, width,
            lane_ - (lane_ > 10 ? 2 : 0), colour, more);
    }

    [[nodiscard]] double middle_of(std::uint32_t host) const { return top_edge + lane_ * (host + 0.5) - 1; }
    [[nodiscard]] double width_of(Duration time) const {
        return period_width * static_cast<double>(time.count()) / static_cast<double>(fabric_.period.count());
    }

    void draw_lanes() {
        label(left_edge - 8, top_edge - 14, "end", "sender");
        for (std::uint32_t host = 0; host < job_.demand.hosts; ++host) {
            bar(left_edge, period_width, host, "#f4f4f4");
            if (lane_ > 10 || host % 8 == 0) {
                label(left_edge - 8, middle_of(host), "end", cut_to_width(job_.name_of(host), 16));
            }
        }
        constexpr int ticks = 6;
        for (int tick = 0; tick <= ticks; ++tick) {
            const double x = left_edge + period_width * tick / ticks;
            add(R"(<path d="M{} {}v5" stroke="#444"/>)", x, bottom_);
            label(x, bottom_ + 14, "middle",
                  rounded_duration(static_cast<double>(fabric_.period.count()) * tick / ticks));
        }
    }

    void draw_slots() {
        const circuit::Pairs pairs{job_.demand};
        circuit::Times left;
        for (circuit::PairIndex pair = 0; pair < pairs.size(); ++pair) {
            left.push_back(circuit_time(fabric_, pairs[pair].bytes));
        }
        double x = left_edge;
        for (const circuit::Plan::Slot& slot : job_.plan.slots) {
            if (fabric_.reconfig > Duration::zero()) {
                add(R"(<rect x="{:.2f}" y="{}" width="{:.2f}" height="{}" fill="#999"/>)", x, top_edge,
                    width_of(fabric_.reconfig), bottom_ - top_edge - 2);
            }
            x += width_of(fabric_.reconfig);
            const double width = width_of(slot.duration);
            if (width > 56)
                label(x + width / 2, top_edge - 14, "middle", rounded_duration(double(slot.duration.count())));
            for (const circuit::Plan::Circuit& circuit : slot.circuits) {
                Duration used{};
                if (const auto pair = pairs.find(circuit.source, circuit.destination)) {
                    used = std::min(left[*pair], slot.duration);
                    left[*pair] -= used;
                }
                draw_circuit(circuit, x, width, width_of(used));
            }
            x += width;
        }
    }

    void draw_circuit(const circuit::Plan::Circuit& circuit, double x, double width, double used) {
        const char* colour = colours[circuit.destination % colours.size()];
        const std::string& name = job_.name_of(circuit.destination);
        if (used < width) bar(x + used, width - used, circuit.source, colour, R"( opacity=".3"/>)");
        if (used > 0) bar(x, used, circuit.source, colour);
        const auto room = static_cast<std::size_t>(width / character_width);
        if (lane_ > 10 && room >= std::min<std::size_t>(sdd::width_of(name), 6)) {
            label(x + width / 2, middle_of(circuit.source), "middle", cut_to_width(name, room));
        }
    }

    void draw_packet_rates() {
        if (fabric_.packet_rate == Rate{}) return;
        label(meter_edge, top_edge - 14, "start", "packet network");
        const auto port = static_cast<double>(circuit::packet_port(fabric_).bits_per_second);
        for (std::uint32_t host = 0; host < job_.demand.hosts; ++host) bar(meter_edge, meter_width, host, "#f4f4f4");
        std::vector<double> sent(job_.demand.hosts);
        for (const auto& [source, destination, rate] : job_.plan.rates) {
            const auto bits = static_cast<double>(rate.bits_per_second);
            bar(meter_edge + meter_width * sent[source] / port, meter_width * bits / port, source,
                colours[destination % colours.size()]);
            sent[source] += bits;
        }
        for (std::uint32_t host = 0; lane_ > 10 && host < job_.demand.hosts; ++host) {
            if (sent[host] > 0) label(meter_edge + meter_width + 6, middle_of(host), "start", rounded_rate(sent[host]));
        }
    }

    const Job& job_;
    const circuit::Fabric& fabric_;
    double lane_;
    double bottom_;
    std::string svg_;
};

}  // namespace

std::string to_svg(const Job& job) {
    return Drawing{job}.draw();
}

}  // namespace sdd::planner
