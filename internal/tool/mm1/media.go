package mm1

import (
	"bytes"
	"net/http"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/pushd/pushd/mms"
)

// byExtension has the types that sniffing misses, or spells as handsets do not.
// The system's own table is not used, because it differs between machines.
var byExtension = map[string]string{
	".3gp": "video/3gpp", ".3g2": "video/3gpp2", ".mp4": "video/mp4",
	".aac": "audio/aac", ".amr": "audio/amr", ".awb": "audio/amr-wb", ".m4a": "audio/mp4",
	".mid": "audio/midi", ".mp3": "audio/mpeg", ".ogg": "audio/ogg", ".wav": "audio/x-wav",
	".heic": "image/heic", ".svg": "image/svg+xml", ".wbmp": "image/vnd.wap.wbmp",
	".ics": "text/calendar", ".vcf": "text/x-vcard", ".vcs": "text/x-vcalendar", ".txt": "text/plain",
}

// contentType trusts a picture's content over its name, which is often wrong.
func contentType(a Attachment) mms.ContentType {
	media, _, _ := strings.Cut(http.DetectContentType(a.Data), ";")
	sniffedImage := strings.HasPrefix(media, "image/") && media != "image/bmp" && media != "image/x-icon" // too short to be sure of
	if named, ok := byExtension[strings.ToLower(filepath.Ext(a.Name))]; ok && !sniffedImage {
		media = named
	}
	switch {
	case !strings.HasPrefix(media, "text/"):
	case bytes.HasPrefix(a.Data, []byte("\xFF\xFE")), bytes.HasPrefix(a.Data, []byte("\xFE\xFF")):
		return mms.ContentType{Media: media, Params: []mms.Param{{Name: "charset", Value: "utf-16"}}}
	case utf8.Valid(a.Data):
		return utf8Text(media)
	}
	return mms.ContentType{Media: media}
}

func utf8Text(media string) mms.ContentType {
	return mms.ContentType{Media: media, Params: []mms.Param{{Name: "charset", Value: "utf-8"}}}
}
