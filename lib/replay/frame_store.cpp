#include "replay/frame_store.hpp"

#include <algorithm>
#include <bit>
#include <new>

namespace sdd {
namespace {

constexpr std::size_t slab_bytes = 4 * std::size_t{max_captured_bytes};

}  // namespace

Frame FrameStore::keep(const Record& record) {
    const unsigned order = order_for(record.bytes.size());
    Buffer* buffer = free_[order] != nullptr ? free_[order] : carve(std::size_t{1} << order);
    free_[order] = buffer->next_free;
    buffer->captured = static_cast<std::uint32_t>(record.bytes.size());
    buffer->added = 0;
    buffer->length = record.length;
    const Frame frame = view(buffer);
    std::ranges::copy(record.bytes, frame.data);
    return frame;
}

void FrameStore::release(void* handle) noexcept {
    auto* buffer = static_cast<Buffer*>(handle);
    Buffer*& first = free_[order_for(buffer->captured - buffer->added)];
    buffer->next_free = first;
    first = buffer;
}

Frame FrameStore::view(void* handle) noexcept {
    auto* buffer = static_cast<Buffer*>(handle);
    return {handle, reinterpret_cast<std::uint8_t*>(buffer + 1) + headroom - buffer->added, buffer->captured,
            buffer->length};
}

Draft FrameStore::edit(void* handle, std::uint32_t extra) noexcept {
    auto* buffer = static_cast<Buffer*>(handle);
    if (buffer->added + extra > headroom) return {};
    buffer->added += extra;
    buffer->captured += extra;
    buffer->length += extra;
    return {view(handle)};
}

unsigned FrameStore::order_for(std::size_t captured) {
    return static_cast<unsigned>(std::bit_width(sizeof(Buffer) + headroom + captured - 1));
}

FrameStore::Buffer* FrameStore::carve(std::size_t size) {
    if (left_in_slab_ < size) {
        slabs_.push_back(std::make_unique_for_overwrite<std::byte[]>(slab_bytes));
        left_in_slab_ = slab_bytes;
    }
    left_in_slab_ -= size;
    return new (slabs_.back().get() + left_in_slab_) Buffer;
}

}  // namespace sdd
