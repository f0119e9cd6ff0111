#include "clock/ptpd_source.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <charconv>

#include <fmt/core.h>

#include "clock/reference.hpp"
#include "core/format.hpp"

namespace sdd {
namespace {

using Kind = SyncFault::Kind;
using Text = std::string_view;

/// What follows the first `mark`, without leading spaces; empty if there is none.
Text after(Text text, Text mark) {
    const std::size_t place = text.find(mark);
    if (place == Text::npos) return {};
    text.remove_prefix(place + mark.size());
    return text.substr(std::min(text.find_first_not_of(' '), text.size()));
}

/// The value on the line `LABEL : VALUE`, if that is there to its end.
Text field(Text file, Text label) {
    const Text rest = after(file, fmt::format("\n{:19}:", label));
    return rest.find('\n') == Text::npos ? Text{} : rest.substr(0, rest.find('\n'));
}

template <typename Number>
std::optional<Number> leading(Text text, int base = 10) {
    Number value{};
    return std::from_chars(text.begin(), text.end(), value, base).ec == std::errc{} ? std::optional{value}
                                                                                    : std::nullopt;
}

/// "-0.000012345 s", always with nine places.
std::optional<Duration> duration_in(Text text) {
    const bool negative = text.starts_with('-');
    const auto seconds = leading<std::uint32_t>(text.substr(negative ? 1 : 0));
    const auto nanoseconds = leading<std::uint32_t>(after(text, "."));
    if (!seconds || !nanoseconds) return std::nullopt;
    return (std::chrono::seconds{*seconds} + Duration{*nanoseconds}) * (negative ? -1 : 1);
}

PortState port_state_in(Text text) {
    for (auto state = PortState::slave; state != PortState::unknown; state = PortState(static_cast<int>(state) - 1)) {
        if (after(text, "PTP_") == to_string(state)) return state;
    }
    return PortState::unknown;
}

/// Nothing if PTPd is halfway through writing it: it empties the file first.
std::optional<PtpStatus> parse(Text file, unsigned domain) {
    PtpStatus status{.port = port_state_in(field(file, "Port state")), .stamp_timescale = Timescale::utc};
    const auto its_domain = leading<unsigned>(field(file, "PTP domain"));
    const auto syncs = leading<std::uint64_t>(field(file, "Sync received"));
    if (status.port == PortState::unknown || !its_domain || (status.port == PortState::slave && !syncs)) return {};
    if (its_domain != domain) {
        return PtpStatus{SyncFault{Kind::wrong_domain,
                                   fmt::format("PTPd is in domain {}, but --ptp-domain is {}", *its_domain, domain)}};
    }
    status.sync_mark = syncs.value_or(0);
    // It does not name the grandmaster behind a boundary clock.
    if (const auto master = leading<std::uint64_t>(field(file, "Best master ID"), 16)) {
        status.grandmaster = identity_text(*master);
    }
    status.offset = duration_in(field(file, "Offset from Master"));
    status.path_delay = duration_in(field(file, "Mean Path Delay"));
    if (!status.path_delay) status.path_delay = duration_in(field(file, "Mean Path (p)Delay"));

    const Text utc = field(file, "UTC properties");
    if (const auto seconds = leading<std::int16_t>(after(utc, "UTC offset:"))) {
        status.utc_offset = std::chrono::seconds{*seconds};
    }
    status.utc_offset_valid = utc.starts_with("UTC valid: Y");
    // "8/s sync" or "1/2s sync". Only a rate below one a second calls for more patience.
    if (const Text rates = field(file, "Message rates"); rates.starts_with("1/")) {
        status.sync_interval = std::chrono::seconds{leading<std::uint8_t>(rates.substr(2)).value_or(1)};
    }
    return status;
}

}  // namespace

PtpStatus PtpdSource::read(Time steady) {
    const int fd = open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0) {
        status_ = {SyncFault{Kind::no_daemon, fmt::format("cannot read PTPd's status in {}: {}; start it with that "
                                                          "`global:status_file`",
                                                          path_, error_text())}};
        changed_.reset();
        return status_;
    }
    const Descriptor file(fd, "PTPd's status");
    std::array<char, 8192> text;
    struct stat facts{};
    const bool regular = fstat(fd, &facts) == 0 && S_ISREG(facts.st_mode);
    const ssize_t size = regular ? ::read(fd, text.data(), text.size()) : 0;
    std::optional<PtpStatus> status =
        parse({text.data(), static_cast<std::size_t>(std::max<ssize_t>(size, 0))}, domain_);

    if (!changed_) changed_ = steady;
    const Time written = to_time(facts.st_mtim);
    // At first sight a file may be of any age, so it counts only once it has been rewritten.
    if (status && std::exchange(written_, written).value_or(written) != written) {
        status_ = *std::move(status);
        status_.stamp = written;
        changed_ = steady;
    } else if (steady - *changed_ > patience) {
        status_ = {SyncFault{Kind::stale, status
                                              ? fmt::format("{} has not been rewritten for {}: PTPd has died, or its "
                                                            "`global:status_update_interval` is not 1",
                                                            path_, to_string(patience))
                                              : path_ + " holds no status of PTPd's"}};
    }
    return status_;
}

}  // namespace sdd
