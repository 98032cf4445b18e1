<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.nexa.forge</groupId>
    <artifactId>forge-parent</artifactId>
    <version>0.2.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>forge-local-server</artifactId>
  <description>Local mode: both servers in one process, on the files of FORGE_HOME.</description>

  <dependencies>
    <dependency>
      <groupId>dev.nexa.forge</groupId>
      <artifactId>forge-local-runtime</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.nexa.forge</groupId>
      <artifactId>forge-api-server</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
