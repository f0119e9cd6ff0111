#include "capture/writer.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include <sdd/error.hpp>

#include "capture/link_layer.hpp"
#include "core/format.hpp"

namespace sdd {
namespace {

constexpr std::size_t flush_size = 128 << 10;

struct FileHeader {
    std::uint32_t magic = 0xA1B23C4D;  // nanoseconds, in this machine's byte order
    std::uint16_t major_version = 2;
    std::uint16_t minor_version = 4;
    std::array<std::uint32_t, 2> reserved{};
    std::uint32_t snap_length = max_captured_bytes;
    std::uint32_t link_type = link_type_ethernet;
};

struct RecordHeader {
    std::uint32_t seconds;
    std::uint32_t nanoseconds;
    std::uint32_t captured;
    std::uint32_t length;
};

}  // namespace

CaptureWriter::CaptureWriter(const std::string& path)
    : file_(path), buffer_(flush_size + sizeof(RecordHeader) + max_captured_bytes) {
    const FileHeader header;
    append(&header, sizeof header);
}

void CaptureWriter::write(const Record& record) {
    const std::int64_t ns = to_ns(record.time);
    if (ns < 0 || ns / ns_per_second > UINT32_MAX) {
        throw Error{
            fmt::format("cannot write {}: a packet leaves at {}, and pcap holds only the years 1970 to 2106; "
                        "check the policy's times and rates",
                        file_.name(), to_string(record.time))};
    }
    const RecordHeader header{
        .seconds = static_cast<std::uint32_t>(ns / ns_per_second),
        .nanoseconds = static_cast<std::uint32_t>(ns % ns_per_second),
        .captured = static_cast<std::uint32_t>(std::min<std::size_t>(record.bytes.size(), max_captured_bytes)),
        .length = record.length};
    append(&header, sizeof header);
    append(record.bytes.data(), header.captured);
    if (used_ >= flush_size) flush();
}

void CaptureWriter::commit() {
    flush();
    file_.commit();
}

void CaptureWriter::append(const void* bytes, std::size_t size) {
    std::copy_n(static_cast<const std::uint8_t*>(bytes), size, buffer_.data() + used_);
    used_ += size;
}

void CaptureWriter::flush() {
    file_.write({buffer_.data(), used_});
    used_ = 0;
}

}  // namespace sdd
