"""The commands behind the Makefile: `python -m tsvol.publishing --help`."""

import argparse
import sys
from pathlib import Path

from tsvol.errors import TsvolError
from tsvol.publishing.chapters import chapter, chapters, pages


def _book(args: argparse.Namespace) -> int:
    from tsvol.publishing.site import build_afresh

    build_afresh(args.output)
    print(f"The book is built. Open {args.output / '_build' / 'html' / 'index.html'}")
    return 0


def _preview(args: argparse.Namespace) -> int:
    from tsvol.publishing.site import build_from_stored

    warnings = build_from_stored(args.output, only=args.pages)
    site = args.output / "_build" / "html"
    print("\n".join(warnings) or "No warnings.")
    print(site / "book" / f"{args.pages[0] if args.pages else 'index'}.html")
    if args.screenshots:
        from tsvol.publishing.browser import screenshots

        names, phone = args.pages or list(pages()), args.screenshots == "phone"
        print(*screenshots(site, names, args.output, phone=phone), sep="\n")
    return 1 if warnings else 0


def _refresh(args: argparse.Namespace) -> int:
    from tsvol.publishing.schedule import refresh

    refresh([chapter(name) for name in args.chapters] or chapters().values())
    return 0


def _student(args: argparse.Namespace) -> int:
    from tsvol.publishing.copies import write_student_copies

    print(f"Wrote {len(write_student_copies(args.output, args.site))} notebooks to {args.output}")
    return 0


def _chapters(args: argparse.Namespace) -> int:
    from tsvol.publishing.copies import classroom_copy, write_copies

    print(f"Wrote {len(write_copies(args.output, classroom_copy))} notebooks to {args.output}")
    return 0


def _colab(args: argparse.Namespace) -> int:
    from tsvol.publishing.copies import write_colab_copies

    print(f"Wrote {len(write_colab_copies(args.output, args.url))} notebooks to {args.output}")
    return 0


def _pdf(args: argparse.Namespace) -> int:
    from tsvol.publishing.pdf import write_pdf

    print(f"Wrote {write_pdf(args.output)} pages to {args.output}")
    return 0


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tsvol.publishing")
    commands = parser.add_subparsers(required=True)

    book = commands.add_parser("book", help="execute every chapter, and build the site")
    book.add_argument("--output", type=Path, default=Path(), help="the folder that gets _build")
    book.set_defaults(handler=_book)

    preview = commands.add_parser("preview", help="build pages from their stored outputs")
    preview.add_argument("pages", nargs="*", help="default: the whole book")
    preview.add_argument("--output", type=Path, default=Path("_build/preview"))
    preview.add_argument("--screenshots", choices=["desk", "phone"], help="phone is in dark mode")
    preview.set_defaults(handler=_preview)

    refresh = commands.add_parser("refresh", help="re-execute chapters and store their outputs")
    refresh.add_argument("chapters", nargs="*", help="default: all")
    refresh.set_defaults(handler=_refresh)

    student = commands.add_parser("student", help="write the chapters without their solutions")
    student.add_argument("--output", type=Path, default=Path("_build/student"))
    student.add_argument("--site", default="../html", help="the address for links to solutions")
    student.set_defaults(handler=_student)

    copies = commands.add_parser("chapters", help="write the chapters at classroom size")
    copies.add_argument("--output", type=Path, default=Path("_build/chapters"))
    copies.set_defaults(handler=_chapters)

    colab = commands.add_parser("colab", help="write chapters that install tsvol themselves")
    colab.add_argument("url", help="the git repository to install from")
    colab.add_argument("--output", type=Path, default=Path("_build/colab"))
    colab.set_defaults(handler=_colab)

    pdf = commands.add_parser("pdf", help="print the book from its stored outputs")
    pdf.add_argument("--output", type=Path, default=Path("_build/tsvol.pdf"))
    pdf.set_defaults(handler=_pdf)

    args = parser.parse_args(argv)
    try:
        return int(args.handler(args))
    except (TsvolError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. Finished studies are kept for the next run.", file=sys.stderr)
        return 130
    except ModuleNotFoundError as error:
        print(f"error: {error.name} is not installed. Run `make setup`.", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
